"""Turns a frozen value into one of a subclass, which `dataclasses.replace` cannot do."""

from dataclasses import fields
from typing import Any


def fields_of(value: Any) -> dict[str, Any]:
    """A dataclass's fields by name. Unlike `dataclasses.asdict`, it copies none of them."""
    return {field.name: getattr(value, field.name) for field in fields(value)}
