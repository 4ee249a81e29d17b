"""The settings under [drawing]. docs/outputs.md describes them."""

import datetime
import re
from typing import Any

from gradeline.daemon.job.settings import values
from gradeline.daemon.job.settings.values import Parser, SettingKey
from gradeline.formats.errors import InputError
from gradeline.formats.units import Unit
from gradeline.formats.write.drawings.sheets import PAPERS, TITLE_FIELDS


def _a_scale(value: Any, unit: Unit) -> float:
    """Parses a scale, and returns how many times smaller the paper is than the ground."""
    text, number = str(value).replace(" ", "").lower(), r"(\d{1,9}(?:\.\d+)?)"
    if ratio := re.fullmatch(rf"1:{number}", text):
        return values.a_number(float(ratio[1]), 50, 100_000)
    if feet := re.fullmatch(rf"1(?:in|\")={number}(?:ft|')", text):
        return 12 * values.a_number(float(feet[1]), 5, 8000)
    raise InputError("is not a scale.", 'Write it in quotes, like "1:2000" or "1 in = 100 ft".')


def _a_caption(value: Any, unit: Unit) -> str:
    """Parses text for the title block. A revision or a date is often written without quotes, so those are accepted."""
    return values.a_text(str(value) if type(value) in (int, datetime.date) else value, unit)


def _or_auto(parse: Parser) -> Parser:
    return lambda value, unit: None if str(value).strip().lower() == "auto" else parse(value, unit)


_SCALE = SettingKey(_or_auto(_a_scale), "auto")
_INTERVAL = SettingKey(_or_auto(values.a_length(0.1, 100_000)), "auto", is_length=True)

DRAWING_KEYS: dict[str, SettingKey] = {
    "drawing.sheet": SettingKey(_or_auto(values.choice(*PAPERS)), "auto"),
    "drawing.profile_scale": _SCALE,
    "drawing.exaggeration": SettingKey(_or_auto(values.a_plain_number(1, 100)), "auto"),
    "drawing.level_interval": _INTERVAL,
    "drawing.section_scale": _SCALE,
    "drawing.section_interval": _INTERVAL,
    "drawing.plan_scale": _SCALE,
    "drawing.grade_unit": SettingKey(values.choice("percent", "permille"), "percent"),
    **{f"drawing.{name}": SettingKey(_a_caption) for name in TITLE_FIELDS},
}
