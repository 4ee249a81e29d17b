"""The entities of a STEP file (ISO 10303-21). Only those that are asked for are parsed."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from gradeline.formats.errors import InputError, cut_short
from gradeline.formats.read.size_limits import LARGEST
from gradeline.formats.text import decode, narrow_to_utf8, plain

_TEXT, _COMMENT = rb"'[^']*+(?:''[^']*+)*+'", rb"/\*.*?\*/"
_ENTITY = re.compile(rb"%s|%s|#(\d{1,18})\s*=\s*(\w+)\s*\(" % (_TEXT, _COMMENT), re.DOTALL)
_TOKEN = re.compile(rb"\s*+(%s|%s|[(),]|[^\s(),;'/]++)" % (_TEXT, _COMMENT), re.DOTALL)
_START = re.compile(rb"(?:\xef\xbb\xbf)?\s*ISO-10303-21\s*;")
_END = re.compile(rb"END-ISO-10303-21\s*;")
_END_BYTES = 100_000  # The end mark is looked for in this much, since a signature may follow it.
_ESCAPE = re.compile(r"\\X2\\((?:[0-9A-F]{4})*)\\X0\\|\\X4\\((?:[0-9A-F]{8})*)\\X0\\|\\X\\([0-9A-F]{2})|\\S\\(.)|\\\\")
_DEEPEST = 16  # lists within lists
_AGAIN = "Export it again as IFC 4.3, or as LandXML."


class Reference(NamedTuple):
    number: int


class StepFile:
    def __init__(self, data: bytes) -> None:
        """Raises InputError if the file is not whole."""
        self.data = narrow_to_utf8(data)
        if not _START.match(self.data) or not _END.search(self.data, max(len(self.data) - _END_BYTES, 0)):
            raise cut_short()

    @cached_property
    def _index(self) -> tuple[dict[int, int], dict[bytes, list[int]]]:
        """Where each entity begins, by its number; and the numbers of each kind."""
        starts, kinds = {}, defaultdict(list)
        for found in _ENTITY.finditer(self.data):
            if found[1]:
                starts[number := int(found[1])] = found.start()
                kinds[found[2].upper()].append(number)
        return starts, kinds

    def every(self, *kinds: str) -> Iterator["Entity"]:
        return (self.entity(number) for kind in kinds for number in self._index[1].get(kind.encode(), ()))

    def entity(self, number: int) -> "Entity":
        found = _ENTITY.match(self.data, self._index[0][number]) if number in self._index[0] else None
        if found is None:
            raise InputError(f"It refers to #{number}, which it does not have.", _AGAIN)
        return Entity(self, number, found[2].upper().decode(), self._list(found.end(), number)[0])

    def _list(self, at: int, number: int, depth: int = 0) -> tuple[list[Any], int]:
        """Parses from just after an opening bracket to its match. A typed value such as IFCLABEL('a') is unwrapped."""
        values: list[Any] = []
        is_typed = False
        while depth < _DEEPEST and (found := _TOKEN.match(self.data, at)):
            token, at = found[1], found.end()
            if token == b")":
                return values, at
            if token == b"(":
                inner, at = self._list(at, number, depth + 1)
                values.append(inner[0] if is_typed and inner else inner)
            elif token != b"," and not token.startswith(b"/*") and not token[:1].isalpha():
                values.append(_value(token, number))
            is_typed = token[:1].isalpha()
        raise cut_short(f"#{number}")


def _value(token: bytes, number: int) -> Any:
    if token in (b"$", b"*"):
        return None
    if token.startswith(b"'"):
        return plain(_ESCAPE.sub(_unescaped, decode(token[1:-1].replace(b"''", b"'"))[0]))
    if token.startswith((b".", b'"')) and not token[1:2].isdigit():
        return token.strip(b".").upper().decode("latin-1")
    try:
        return Reference(int(token[1:])) if token.startswith(b"#") else float(token)
    except ValueError:
        raise InputError(f'"{plain(token[:40].decode("latin-1"))}" is not a number.', _AGAIN, f"#{number}") from None


def _unescaped(found: re.Match[str]) -> str:
    for digits, encoding in zip(found.groups(), ("utf-16-be", "utf-32-be", "latin-1"), strict=False):
        if digits is not None:
            return bytes.fromhex(digits).decode(encoding, "replace")
    return chr(ord(found[4]) % 128 + 128) if found[4] else "\\"


@dataclass(frozen=True, eq=False)
class Entity:
    """Its attributes are asked for by their places in the schema, counted from 0."""

    file: StepFile
    number: int
    kind: str
    values: list[Any]

    def error(self, cause: str, mend: str = _AGAIN) -> InputError:
        return InputError(cause, mend, f"#{self.number}")

    def value(self, k: int) -> Any:
        return self.values[k] if k < len(self.values) else None

    def text(self, k: int) -> str:
        return value if isinstance(value := self.value(k), str) else ""

    def real(self, k: int, default: float | None = None) -> float:
        value = default if self.value(k) is None else self.value(k)
        if not isinstance(value, float) or math.isnan(value):
            raise self._lacks("a number", k)
        return value

    def length(self, k: int, metres: float, default: float | None = None) -> float:
        if not abs(length := self.real(k, default) * metres) < LARGEST:
            raise self.error("A length is larger than any on Earth.")
        return length

    def vector(self) -> tuple[float, float, float]:
        """Returns the coordinates of a point or a direction. One in a plane gets a third of zero."""
        values = self.value(0)
        if not (isinstance(values, list) and len(values) > 1 and all(isinstance(v, float) for v in values)):
            raise self._lacks("coordinates", 0)
        return values[0], values[1], values[2] if len(values) > 2 else 0.0

    def link(self, k: int) -> "Entity | None":
        return self.file.entity(value.number) if isinstance(value := self.value(k), Reference) else None

    def linked(self, k: int) -> "Entity":
        if (entity := self.link(k)) is None:
            raise self._lacks("a reference", k)
        return entity

    def numbers(self, k: int) -> list[int]:
        """Returns the numbers of the entities that an attribute refers to, whether it has one or a list."""
        values = value if isinstance(value := self.value(k), list) else [value]
        return [one.number for one in values if isinstance(one, Reference)]

    def links(self, k: int) -> list["Entity"]:
        return [self.file.entity(number) for number in self.numbers(k)]

    def _lacks(self, what: str, k: int) -> InputError:
        return self.error(f"{self.kind} lacks {what} as its attribute {k + 1}.")
