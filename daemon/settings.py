"""The settings of one job: defaults, then a preset, then each settings file from the farthest to the nearest."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from importlib import resources
from typing import Any

from gradeline.daemon.keys import KEYS, LISTS, SAME_AS
from gradeline.daemon.settings_file import Layer, SettingsFile, Value, as_text, read_settings
from gradeline.daemon.values import nearest
from gradeline.formats.design import Setting
from gradeline.formats.text import same_name
from gradeline.formats.units import METRE

DEFAULT = "default"


@dataclass(frozen=True)
class Settings:
    values: Layer

    def __getitem__(self, key: str) -> Any:
        """None for a key that is not set and has no default."""
        return self.values[key].value if key in self.values else None

    def written(self, key: str) -> bool:
        """By the user, and not by a preset or a default."""
        return key in self.values and self.values[key].source.lower().endswith(".toml")

    def listing(self) -> tuple[Setting, ...]:
        values = [self.values[key] for key in KEYS if key in self.values and key not in SAME_AS]
        values += [item for key in LISTS for item in self[key] or ()]
        return tuple(Setting(value.key, value.text, value.source) for value in values)


def combine(files: Sequence[SettingsFile], alignment: str) -> Settings:
    own: Layer = {}
    for file in files:
        own |= file.general
        for name, layer in file.alignments.items():
            own |= layer if same_name(name, alignment) else {}
    standard = (_defaults() | own)["standard"]
    if standard.value.lower() not in _presets():
        mend = f'Did you mean "{nearest(standard.value, _presets())}"? The presets are {", ".join(_presets())}.'
        raise standard.problem(f'There is no preset "{standard.value}".', mend)
    return Settings(_defaults() | _presets()[standard.value.lower()] | own)


@cache
def _defaults() -> Layer:
    return {
        name: Value(key.parse(key.default, METRE), name, as_text(key.default, key, METRE), DEFAULT)
        for name, key in KEYS.items()
        if key.default is not None
    }


@cache
def _presets() -> dict[str, Layer]:
    files = {file.name.removesuffix(".toml"): file for file in (resources.files(__package__) / "presets").iterdir()}
    return {name: read_settings(files[name].read_bytes(), f'preset "{name}"', METRE).general for name in sorted(files)}
