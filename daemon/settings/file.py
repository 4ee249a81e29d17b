"""Reads one gradeline.toml, and checks all of it whether or not a job uses it."""

import json
import re
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from gradeline.daemon.settings.keys import KEYS, LISTS, NAMED, SAME_AS
from gradeline.daemon.settings.values import Key, nearest
from gradeline.formats.problem import Problem
from gradeline.formats.text import decode, plain
from gradeline.formats.units import UNITS, Unit

_TABLES = {key.partition(".")[0] for key in KEYS if "." in key}


class SettingsProblem(Problem):
    """The fault is in the settings, so a command ends with status 2."""


class Value(NamedTuple):
    value: Any  # parsed; for a list of tables, a tuple of Values that each hold a dict
    key: str  # as it was written
    text: str
    source: str
    line: int | None = None

    def problem(self, cause: str, mend: str) -> SettingsProblem:
        return SettingsProblem(cause, mend, f"line {self.line}" if self.line else "", self.source)


Layer = dict[str, Value]


@dataclass(frozen=True)
class SettingsFile:
    general: Layer
    alignments: dict[str, Layer]
    scenarios: dict[str, Layer]
    unit: Unit


def read_settings(data: bytes, source: str, inherited: Unit) -> SettingsFile:
    text = re.sub(r"\r+\n?", "\n", decode(data)[0].replace("\xa0", " ")).rstrip("\x1a")
    try:
        tree = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        cause, _, place = str(error).partition(" (at ")
        mend = (
            'Write key = value, once each, with text and grades in straight quotes ("1.2%") and a point for decimals.'
        )
        if twice := re.fullmatch(r"Cannot declare \('(\w+)',\) twice", cause):
            cause, mend = f"[{twice[1]}] is there twice", f"Move these keys under the first [{twice[1]}]."
        raise SettingsProblem(f"This is not valid TOML: {cause}.", mend, place.rstrip(")"), source) from None
    reader = _Reader(text.split("\n"), source)
    apart: dict[str, list[tuple[str, dict[str, Any]]]] = {"alignment": [], "scenario": []}
    for key in [key for key in tree if key.lower() in apart]:
        apart[key.lower()] += reader.named(key.lower(), tree.pop(key))
    general, unit = reader.layer(tree, inherited, 0)
    alignments, scenarios = (
        {plain(name): reader.layer(table, unit, reader.heading(kind, name, 0))[0] for name, table in named}
        for kind, named in apart.items()
    )
    return SettingsFile(general, alignments, scenarios, unit)


def as_text(raw: Any, key: Key, unit: Unit) -> str:
    text = raw if isinstance(raw, str) else json.dumps(raw, ensure_ascii=False, default=str).replace('"', "")
    return f"{text} {unit.symbol}" if key.is_length and not isinstance(raw, str) else text


@dataclass(frozen=True)
class _Reader:
    """tomllib keeps no places, so lines are found again by searching from the table's own line."""

    lines: list[str]
    source: str

    def find(self, pattern: str, start: int) -> int | None:
        found = (k for k, line in enumerate(self.lines, 1) if k >= start and re.match(f"(?i)[^#]*{pattern}", line))
        return next(found, None)

    def blank(self, key: str, start: int) -> Value:
        word = re.escape(key.rpartition(".")[2])
        return Value(None, key, "", self.source, self.find(rf"(?<![\w-]){word}[\"']?\s*[=\].]", start))

    def heading(self, kind: str, name: str, start: int) -> int:
        return self.find(rf"{kind}\s*\.\s*[\"']?{re.escape(name)}", start) or start

    def named(self, kind: str, tables: Any) -> list[tuple[str, dict[str, Any]]]:
        if not isinstance(tables, dict) or not all(isinstance(table, dict) for table in tables.values()):
            raise self.blank(kind, 0).problem(f"The {kind} has no name.", f'Head its table [{kind}."NAME"].')
        return list(tables.items())

    def layer(self, tree: dict[str, Any], unit: Unit, start: int) -> tuple[Layer, Unit]:
        values: list[Value] = []
        for key, raw in sorted(_flat(tree), key=lambda pair: pair[0] != "units"):
            if key in NAMED:
                values += self.entries(key, raw, unit, start)
            else:
                values.append(
                    self.items(key, raw, unit, start) if key in LISTS else self.value(key, raw, KEYS, unit, start)
                )
            unit = UNITS[values[-1].value] if key == "units" else unit
        return _stored(values), unit

    def entries(self, kind: str, raw: Any, unit: Unit, start: int) -> Iterator[Value]:
        """Each key of each named table stands alone, so that a nearer file can override just that."""
        for name, table in self.named(kind, raw):
            head = self.heading(kind, name, start)
            yield Value(plain(name), f"{kind}.{plain(name)}.name", "", self.source, head or None)
            for key, item in table.items():
                value = self.value(key.lower(), item, NAMED[kind], unit, head)
                yield value._replace(key=f"{kind}.{plain(name)}.{key.lower()}")

    def value(self, key: str, raw: Any, known: Mapping[str, Key], unit: Unit, start: int) -> Value:
        blank = self.blank(key, start)
        if key not in known:
            raise blank.problem(f'"{key.rpartition(".")[2]}" is not a setting here.', _suggestion(key, raw, known))
        try:
            return blank._replace(value=known[key].parse(raw, unit), text=as_text(raw, known[key], unit))
        except Problem as problem:
            written = json.dumps(raw, ensure_ascii=False, default=str)[:60]
            raise blank.problem(f"{key} = {written} {problem.cause}", problem.mend) from None

    def items(self, key: str, raw: Any, unit: Unit, start: int) -> Value:
        whole = self.blank(key, start)
        if not isinstance(raw, list) or not all(isinstance(item, dict) for item in raw):
            raise whole.problem(f"{key} is a list of tables.", f"Head each one [[{key}]], with double brackets.")
        items = []
        for item in raw:
            place = self.blank(key, start)
            start = (place.line or start) + 1
            values = _stored([self.value(k.lower(), v, LISTS[key], unit, start - 1) for k, v in item.items()])
            text = ", ".join(f"{value.key} {value.text}" for value in values.values())
            items.append(place._replace(value={name: value.value for name, value in values.items()}, text=text))
        return whole._replace(value=tuple(items))


def _stored(values: list[Value]) -> Layer:
    layer: Layer = {}
    for value in values:
        table, dot, key = value.key.casefold().rpartition(".")
        if (stored := table + dot + SAME_AS.get(key, key)) in layer:
            raise value.problem(f"{value.key} and {layer[stored].key} set the same thing.", "Delete one of them.")
        layer[stored] = value
    return layer


def _flat(tree: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    for key, raw in tree.items():
        if isinstance(raw, dict) and key.lower() in _TABLES:
            yield from ((f"{key}.{inner}".lower(), value) for inner, value in raw.items())
        else:
            yield key.lower(), raw


def _suggestion(key: str, raw: Any, known: Mapping[str, Key]) -> str:
    if known is not KEYS:
        return f'Did you mean "{nearest(key, known)}"?'
    headings = [*LISTS, *NAMED, *sorted(_TABLES), "alignment", "scenario"]
    best = nearest(key, headings if isinstance(raw, dict) and "." not in key else [*KEYS, *headings])
    table, _, name = best.rpartition(".")
    if best in KEYS and table != key.rpartition(".")[0]:
        return f'Did you mean "{name}", {f"under [{table}]" if table else "at the top, before any [table]"}?'
    return f'Did you mean "{name}"?' if best != key else f"Write it as a heading: [{best}]."
