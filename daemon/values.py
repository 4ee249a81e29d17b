"""The kinds of value that a setting can have. Parsers return metres, and ratios for grades."""

import difflib
import math
import re
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from gradeline.formats.problem import Problem
from gradeline.formats.stations import PlusStation, plus_station
from gradeline.formats.text import plain
from gradeline.formats.units import Unit

Parser = Callable[[Any, Unit], Any]


class Key(NamedTuple):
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
        raise Problem("is not a number.", "Write it without quotes or a unit, with a point for decimals.")
    if not low <= value <= high:
        raise Problem("is out of range.", f"Give a number from {low:,g} to {high:,.0f}.")
    return float(value)


def a_ratio(low: float, high: float) -> Parser:
    return lambda value, unit: a_number(value, low, high)


def a_length(low: float, high: float) -> Parser:
    return lambda value, unit: a_number(value, low, high) * unit.metres


def _lifted(value: Any) -> bool:
    return isinstance(value, str) and value.strip().lower() == "none"


def a_least_length(value: Any, unit: Unit) -> float:
    return 0.0 if _lifted(value) else a_number(value, 0, 1e7) * unit.metres


def a_k_value(value: Any, unit: Unit) -> float:
    """K is curve length for each percent of grade change."""
    return 100 * a_least_length(value, unit)


def a_radius(value: Any, unit: Unit) -> float:
    if isinstance(value, str) and (k := re.fullmatch(r"\s*k\s*=?\s*(\d+(?:\.\d+)?)\s*", value, re.IGNORECASE)):
        return a_k_value(float(k[1]), unit)
    return a_least_length(value, unit)


def a_grade(value: Any, unit: Unit) -> float:
    if _lifted(value):
        return math.inf
    number, text = r"(\d+(?:[.,]\d+)?|\.\d+)", str(value).strip().lower()
    if share := re.fullmatch(rf"{number}\s*(%|‰)", text):
        grade = float(share[1].replace(",", ".")) / (100 if share[2] == "%" else 1000)
    elif (one_in := re.fullmatch(rf"1\s*(?::|in)\s*{number}", text)) and not re.search(r",\d{3}$", text):
        grade = 1 / max(float(one_in[1].replace(",", ".")), 1e-9)
    else:
        cause = "is ambiguous: it has no unit." if re.fullmatch(number, text) else "is not a grade."
        raise Problem(cause, 'Write it in quotes, like "1.2%", "12‰" or "1:80".')
    if grade > 1:
        raise Problem("is steeper than 100%.", 'Give a smaller grade, or "none" for no limit.')
    return grade


def a_text(value: Any, unit: Unit) -> str:
    if not isinstance(value, str) or not plain(value):
        raise Problem("is not a name.", "Write some text in quotes.")
    return plain(value)


def names(value: Any, unit: Unit) -> tuple[str, ...]:
    return tuple(a_text(item, unit) for item in (value if isinstance(value, list) else [value]))


def choice(*options: str) -> Parser:
    def parse(value: Any, unit: Unit) -> str:
        word = str(value).strip().lower()
        if word not in options:
            raise Problem("is not one of the choices.", "Use " + " or ".join(f'"{option}"' for option in options) + ".")
        return word

    return parse


def a_price(value: Any, unit: Unit) -> float:
    return a_number(value, 0, 1e9) / unit.metres**3


def a_station(value: Any, unit: Unit) -> float | PlusStation:
    """A station with a plus is in the drawing's unit, which only the job knows."""
    if not isinstance(value, str):
        return a_number(value, -1e8, 1e8) * unit.metres
    plus = plus_station(value)
    if plus is None or plus.digits < 2:
        raise Problem("is not a station.", 'Write it like "18+010" or "12+50", or as a number without quotes.')
    return plus
