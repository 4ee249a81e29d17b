"""Reads one gradeline.toml, and checks all of it whether or not a job uses it."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, cast

from gradeline.daemon.job.settings.keys import KEYS, LISTS, NAMED, SAME_AS
from gradeline.daemon.job.settings.mistakes import SettingsError, all_of
from gradeline.daemon.job.settings.syntax import KeyPath, TomlPart, parse_toml
from gradeline.daemon.job.settings.values import SettingKey, nearest
from gradeline.formats.errors import InputError
from gradeline.formats.text import plain, settings_text
from gradeline.formats.units import UNITS, Unit

_TABLES = {key.partition(".")[0] for key in KEYS if "." in key}
_MOST_QUOTED = 60  # characters of a bad value that its message repeats


class SettingValue(NamedTuple):
    value: Any  # parsed; for a list of tables, a tuple of SettingValues that each hold a dict
    key: str  # as it was written
    text: str  # the value as a report shows it
    source: str  # the file or preset that set it
    line: int | None = None

    def error(self, cause: str, mend: str) -> SettingsError:
        """Returns an error that points at the file and the line of this setting."""
        return SettingsError(cause, mend, f"line {self.line}" if self.line else "", self.source)


SettingsLayer = dict[str, SettingValue]


@dataclass(frozen=True)
class SettingsFile:
    general: SettingsLayer
    alignments: dict[str, SettingsLayer]
    scenarios: dict[str, SettingsLayer]
    unit: Unit


def read_settings(data: bytes, source: str, inherited: Unit) -> SettingsFile:
    """Reads a settings file. Raises one SettingsError that lists all its mistakes."""
    file, mistakes = check_settings(data, source, inherited)
    if mistakes:
        raise all_of(mistakes)
    return file


def check_settings(
    data: bytes | dict[str, Any], source: str, inherited: Unit
) -> tuple[SettingsFile, list[SettingsError]]:
    """What could be understood in a file's bytes, or in a tree such as TOML gives, and every mistake in it."""
    parts, mistakes = ([TomlPart(data, [])], []) if isinstance(data, dict) else parse_toml(settings_text(data), source)
    # Every part is read for its mistakes. There is more than one only if a heading is repeated, which is a mistake.
    first, *_ = (_SettingsReader(part, source, mistakes).file(inherited) for part in parts)
    return first, mistakes


def as_text(raw: Any, key: SettingKey, unit: Unit) -> str:
    """Returns a value as a report shows it, with its unit if it is a length."""
    text = _unquoted(raw)
    return f"{text} {unit.symbol}" if key.is_length and not isinstance(raw, str) else text


def _unquoted(raw: Any) -> str:
    if isinstance(raw, list):
        return f"[{', '.join(map(_unquoted, raw))}]"
    if isinstance(raw, dict):
        return "{" + ", ".join(f"{plain(key)}: {_unquoted(value)}" for key, value in raw.items()) + "}"
    return plain(raw) if isinstance(raw, str) else _as_json(raw).replace('"', "")


def _as_json(raw: Any) -> str:
    return plain(json.dumps(raw, ensure_ascii=False, default=str))


@dataclass(frozen=True)
class _SettingsReader:
    """Adds each mistake to `mistakes`, leaves that value out, and reads on. A `path` leads to a table or a key."""

    part: TomlPart
    source: str
    mistakes: list[SettingsError]

    def file(self, inherited: Unit) -> SettingsFile:
        tree = self.part.tree
        apart: dict[str, dict[str, SettingsLayer]] = {"alignment": {}, "scenario": {}}
        general, unit = self.layer({key: raw for key, raw in tree.items() if key.lower() not in apart}, inherited, ())
        for kind, tables in ((key.lower(), raw) for key, raw in tree.items() if key.lower() in apart):
            for name, table in self.named(kind, tables, ()):
                apart[kind][plain(name)] = self.layer(table, unit, (kind, name))[0]
                if ignore := apart[kind][plain(name)].get("files.ignore"):
                    mend = "Move it to [files]."
                    self.mistakes.append(ignore.error(f"files.ignore cannot be set for one {kind} alone.", mend))
        return SettingsFile(general, apart["alignment"], apart["scenario"], unit)

    def blank(self, key: str, path: KeyPath) -> SettingValue:
        """Returns a setting with no value yet, which knows the line of its key."""
        return SettingValue(None, key, "", self.source, self.part.line_of((*path, *key.split("."))))

    def named(self, kind: str, tables: Any, path: KeyPath) -> list[tuple[str, dict[str, Any]]]:
        """Returns each [kind."NAME"] table with its name."""
        named = [pair for pair in tables.items() if isinstance(pair[1], dict)] if isinstance(tables, dict) else []
        if not isinstance(tables, dict) or len(named) < len(tables):
            mend = f'Head its table [{kind}."NAME"].'
            self.mistakes.append(self.blank(kind, path).error(f"The {kind} has no name.", mend))
        return named

    def layer(self, tree: dict[str, Any], unit: Unit, path: KeyPath) -> tuple[SettingsLayer, Unit]:
        """Returns the settings in a table, and the unit that holds there. `units` is read first, for the others."""
        values: list[SettingValue] = []
        for key, raw in sorted(_flat(tree), key=lambda pair: pair[0] != "units"):
            if key in NAMED:
                values += self.entries(key, raw, unit, path)
            elif value := self.items(key, raw, unit, path) if key in LISTS else self.value(key, raw, KEYS, unit, path):
                values.append(value)
                unit = UNITS[value.value] if key == "units" and value.value else unit
        return self.stored(values), unit

    def entries(self, kind: str, raw: Any, unit: Unit, path: KeyPath) -> Iterator[SettingValue]:
        """Yields each key of each named table as a setting of its own, so that a nearer file can override just that."""
        for name, table in self.named(kind, raw, path):
            own = (*path, kind, name)
            yield SettingValue(plain(name), f"{kind}.{plain(name)}.name", "", self.source, self.part.line_of(own))
            for key, item in table.items():
                if value := self.value(key.lower(), item, NAMED[kind], unit, own):
                    yield value._replace(key=f"{kind}.{plain(name)}.{key.lower()}")

    def value(
        self, key: str, raw: Any, known: Mapping[str, SettingKey], unit: Unit, path: KeyPath
    ) -> SettingValue | None:
        """Parses one value, or returns None for an unknown key.

        A bad value is returned empty, so that a duplicate of its key is still found.
        """
        found = self.blank(key, path)
        if key not in known:
            cause = f'"{key.rpartition(".")[2]}" is not a setting here.'
            self.mistakes.append(found.error(cause, _suggestion(key, raw, known)))
            return None
        try:
            found = found._replace(value=known[key].parse(raw, unit), text=as_text(raw, known[key], unit))
        except* InputError as group:
            for error in cast(tuple[InputError, ...], group.exceptions):
                self.mistakes.append(found.error(f"{key} = {_as_json(raw)[:_MOST_QUOTED]} {error.cause}", error.mend))
        return found

    def items(self, key: str, raw: Any, unit: Unit, path: KeyPath) -> SettingValue | None:
        """Parses a list of tables, such as [[zone]], into one setting."""
        whole = self.blank(key, path)
        if not isinstance(raw, list) or not all(isinstance(item, dict) for item in raw):
            mend = f"Head each one [[{key}]], with double brackets."
            self.mistakes.append(whole.error(f"{key} is a list of tables.", mend))
            return None
        items = []
        for number, item in enumerate(raw):
            own = (*path, key, number)
            found = (self.value(name.lower(), given, LISTS[key], unit, own) for name, given in item.items())
            values = self.stored([value for value in found if value])
            text = ", ".join(f"{value.key} {value.text}" for value in values.values())
            parsed = {name: value.value for name, value in values.items()}
            items.append(SettingValue(parsed, key, text, self.source, self.part.line_of(own)))
        return whole._replace(value=tuple(items))

    def stored(self, values: list[SettingValue]) -> SettingsLayer:
        """Returns the values by key, and reports any two that set the same thing."""
        layer: SettingsLayer = {}
        for value in values:
            table, dot, key = value.key.casefold().rpartition(".")
            if (stored := table + dot + SAME_AS.get(key, key)) in layer:
                cause = f"{value.key} and {layer[stored].key} set the same thing."
                self.mistakes.append(value.error(cause, "Delete one of them."))
            layer.setdefault(stored, value)
        return layer


def _flat(tree: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    for key, raw in tree.items():
        if isinstance(raw, dict) and key.lower() in _TABLES:
            yield from ((f"{key}.{inner}".lower(), value) for inner, value in raw.items())
        else:
            yield key.lower(), raw


def _suggestion(key: str, raw: Any, known: Mapping[str, SettingKey]) -> str:
    if known is not KEYS:
        return f'Did you mean "{nearest(key, known)}"?'
    headings = [*LISTS, *NAMED, *sorted(_TABLES), "alignment", "scenario"]
    best = nearest(key, headings if isinstance(raw, dict) and "." not in key else [*KEYS, *headings])
    table, _, name = best.rpartition(".")
    if best in KEYS and table != key.rpartition(".")[0]:
        return f'Did you mean "{name}", {f"under [{table}]" if table else "at the top, before any [table]"}?'
    return f'Did you mean "{name}"?' if best != key else f"Write it as a heading: [{best}]."
