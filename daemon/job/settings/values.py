"""The kinds of value that a setting can have. Parsers return metres, and ratios for grades."""

import difflib
import math
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

from gradeline.formats.errors import InputError
from gradeline.formats.stations import PlusStation, plus_station
from gradeline.formats.text import plain
from gradeline.formats.units import Unit

Parser = Callable[[Any, Unit], Any]

# The ranges here and in the tables of keys are far wider than any design needs. They only catch a slip of the pen.
HIGHEST_LEVEL = 1e5  # in the settings' unit
_DEGREE_LENGTH = 30.48  # metres; a curve of one degree turns through that angle in 100 feet
_KILOMETRES_IN_A_MILE = 1.609344
_SPEEDS = (5, 500)  # km/h


class SettingKey(NamedTuple):
    parse: Parser
    default: Any = None  # as it would be written, in metres
    is_length: bool = False


def nearest(word: str, known: Iterable[str]) -> str:
    """The closest known name, by whole name or by the part after its table."""
    last = word.rpartition(".")[2]

    def likeness(name: str) -> tuple[float, float]:
        pairs = ((last, name.rpartition(".")[2]), (word, name))
        first, second = (difflib.SequenceMatcher(None, a.casefold(), b.casefold()).ratio() for a, b in pairs)
        return first, second

    return max(known, key=likeness)


def a_number(value: Any, low: float, high: float) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise InputError("is not a number.", "Write it without quotes or a unit, with a point for decimals.")
    if not low <= value <= high:
        raise InputError("is out of range.", f"Give a number from {low:,.15g} to {high:,.15g}.")
    return float(value)


def a_plain_number(low: float, high: float) -> Parser:
    """Returns a parser for a number that `units` has no bearing on."""
    return lambda value, unit: a_number(value, low, high)


def a_slope(value: Any, unit: Unit) -> float:
    """Parses a side slope, as the horizontal for one vertical.

    "1:2" is refused, because countries differ in which number is the horizontal one.
    """
    if isinstance(value, str) and re.search(r":|\bin\b", value):
        raise InputError("could be read either way.", "Give one number: the horizontal for one vertical, such as 2.")
    return a_number(value, 0, 100)


def a_length(low: float, high: float) -> Parser:
    return lambda value, unit: a_number(value, low, high) * unit.metres


def length_key(low: float, high: float, default: float | None = None) -> SettingKey:
    return SettingKey(a_length(low, high), default, is_length=True)


def a_whole_number(value: Any, low: int, high: int, mend: str = "") -> int:
    if a_number(value, low, high) % 1:
        raise InputError("is not a whole number.", mend or f"Give one from {low} to {high}.")
    return int(value)


def is_none(value: Any) -> bool:
    """Whether the value is "none", which lifts a limit."""
    return isinstance(value, str) and value.strip().lower() == "none"


def a_least_length(value: Any, unit: Unit) -> float:
    return 0.0 if is_none(value) else a_number(value, 0, 1e7) * unit.metres


def a_k_value(value: Any, unit: Unit) -> float:
    """Parses K, the curve length for each percent of grade change, and returns the radius."""
    return 100 * a_least_length(value, unit)


def a_radius(value: Any, unit: Unit) -> float:
    if isinstance(value, str) and (k := re.fullmatch(r"\s*k\s*=?\s*(\d+(?:\.\d+)?)\s*", value, re.IGNORECASE)):
        return a_k_value(float(k[1]), unit)
    return a_least_length(value, unit)


def a_grade(value: Any, unit: Unit) -> float:
    if is_none(value):
        return math.inf
    number, text = r"(\d+(?:[.,]\d+)?|\.\d+)", str(value).strip().lower()
    if share := re.fullmatch(rf"{number}\s*(%|‰)", text):
        grade = float(share[1].replace(",", ".")) / (100 if share[2] == "%" else 1000)
    elif (one_in := re.fullmatch(rf"1\s*(?::|in)\s*{number}", text)) and not re.search(r",\d{3}$", text):
        # "1:1,000" is left out above, since its comma could mark thousands or decimals.
        grade = 1 / max(float(one_in[1].replace(",", ".")), 1e-9)
    else:
        cause = "is ambiguous: it has no unit." if re.fullmatch(number, text) else "is not a grade."
        raise InputError(cause, 'Write it in quotes, like "1.2%", "12‰" or "1:80".')
    if grade > 1:
        raise InputError("is steeper than 100%.", 'Give a smaller grade, or "none" for no limit.')
    return grade


def a_signed_grade(value: Any, unit: Unit) -> float | str:
    text = str(value).strip().lower().replace("−", "-")
    if text in ("design", "none"):
        return text
    return a_grade(text.lstrip("+-"), unit) * (-1 if text.startswith("-") else 1)


def a_least_grade(value: Any, unit: Unit) -> float:
    return 0.0 if is_none(value) else a_grade(value, unit)


def a_level_or_none(value: Any, unit: Unit) -> float | None:
    return None if is_none(value) else a_number(value, -HIGHEST_LEVEL, HIGHEST_LEVEL) * unit.metres


def a_level_or_ground(value: Any, unit: Unit) -> float | str:
    return (
        "ground"
        if str(value).strip().lower() == "ground"
        else a_number(value, -HIGHEST_LEVEL, HIGHEST_LEVEL) * unit.metres
    )


def a_compensation(value: Any, unit: Unit) -> float:
    """Parses a curve compensation, and returns the grade given up in a curve times its radius in metres."""
    text = str(value).strip().lower()
    if is_none(value):
        return 0.0
    if rule := re.fullmatch(r"(\d+(?:\.\d+)?)\s*/\s*r\s*‰?", text):
        return float(rule[1]) / 1000
    if text.endswith("per degree"):
        return a_grade(text.removesuffix("per degree"), unit) * _DEGREE_LENGTH * 180 / math.pi
    raise InputError("is not a compensation.", 'Write "700/R" (‰, with R in metres) or "0.04% per degree".')


def a_switch(value: Any, unit: Unit) -> bool:
    if not isinstance(value, bool):
        raise InputError("is not true or false.", "Write one of those, without quotes.")
    return value


def a_cost_table(value: Any, unit: Unit) -> tuple[tuple[float, float], ...]:
    rows = value if isinstance(value, list) else [[0, value]]
    if not rows or not all(isinstance(row, list) and len(row) == 2 for row in rows):
        raise InputError("is not a cost.", "Give one number, or [[working mark, cost], [working mark, cost], ...].")
    table = sorted((a_number(mark, -1e3, 1e3) * unit.metres, a_number(cost, 0, 1e12)) for mark, cost in rows)
    if len(dict(table)) < len(table):
        raise InputError("has a working mark twice.", "Give one cost for each. For a step in cost, make two types.")
    return tuple(table)


def a_length_price_table(value: Any, unit: Unit) -> tuple[tuple[float, float], ...]:
    return tuple((mark, price / unit.metres) for mark, price in a_cost_table(value, unit))


def an_amount(power: int, scale: float = 1.0) -> Parser:
    """Returns a parser for an amount in the length unit to this power: 3 for a volume, -2 for a price by area."""
    return lambda value, unit: a_number(value, 0, 1e12) * unit.metres**power * scale


def tables(known: Mapping[str, SettingKey], needed: str, example: str) -> Parser:
    """Returns a parser for a list of inline tables, each with at least the `needed` key, if one is.

    It raises all the list's mistakes as one group.
    """

    def parse(value: Any, unit: Unit) -> tuple[dict[str, Any], ...]:
        if not isinstance(value, list) or not value or not all(isinstance(item, dict) for item in value):
            raise InputError("is not a list of tables.", f"Write it like {example}.")
        items = [{key.lower(): raw for key, raw in item.items()} for item in value]
        unknown = {key: nearest(key, known) for item in items for key in item if key not in known}
        faults = [
            InputError(f'has the unknown key "{key}".', f'Did you mean "{best}"?') for key, best in unknown.items()
        ]
        if needed and not all(needed in item or needed in map(unknown.get, item) for item in items):
            faults.append(InputError(f"has an item with no {needed}.", f"Write it like {example}."))
        for item in items:
            for key in (key for key in item if key in known):
                try:
                    item[key] = known[key].parse(item[key], unit)
                except InputError as error:
                    faults.append(error)
        if faults:
            raise ExceptionGroup("mistakes in a list of tables", faults)
        return tuple(items)

    return parse


def a_text(value: Any, unit: Unit) -> str:
    if not isinstance(value, str) or not plain(value):
        raise InputError("is not a name.", "Write some text in quotes.")
    return plain(value)


def names(value: Any, unit: Unit) -> tuple[str, ...]:
    return tuple(a_text(item, unit) for item in (value if isinstance(value, list) else [value]))


def choice(*options: str) -> Parser:
    def parse(value: Any, unit: Unit) -> str:
        word = str(value).strip().lower()
        if word not in options:
            raise InputError(
                "is not one of the choices.", "Use " + " or ".join(f'"{option}"' for option in options) + "."
            )
        return word

    return parse


def a_price(value: Any, unit: Unit) -> float:
    if not isinstance(value, str):
        return a_number(value, 0, 1e9) / unit.metres**3
    if per := re.fullmatch(r"(\d{1,9}(?:\.\d+)?)\s*(?:/|per)\s*(?:(m)[3³]|yd[3³]|cy)", value.strip().lower()):
        return float(per[1]) / (1 if per[2] else unit.cubic_yard)
    raise InputError("is not a price.", 'Write a number without quotes, or "4.5 per yd3" or "6 per m3".')


def a_station(value: Any, unit: Unit) -> float | PlusStation:
    """Parses a station.

    One with a plus is returned unconverted: it is in the drawing's unit, which only the job knows.
    """
    if not isinstance(value, str):
        return a_number(value, -1e8, 1e8) * unit.metres
    plus = plus_station(value)
    if plus is None or plus.digits < 2:
        raise InputError("is not a station.", 'Write it like "18+010" or "12+50", or as a number without quotes.')
    return plus


def a_speed(value: Any, unit: Unit) -> float:
    """Parses a design speed, and returns it in km/h."""
    if not isinstance(value, str) and not unit.imperial:
        return a_number(value, *_SPEEDS)
    found = re.fullmatch(r"(\d+(?:\.\d+)?)\s*(?:(mph)|km/?h|kph)", str(value).strip().lower())
    if not found:
        raise InputError("is not a speed with its unit.", 'Write it like "80 km/h" or "50 mph".')
    return a_number(float(found[1]) * (_KILOMETRES_IN_A_MILE if found[2] else 1), *_SPEEDS)
