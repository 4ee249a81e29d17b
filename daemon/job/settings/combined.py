"""The settings of one job: defaults, then a preset, then each settings file from the farthest to the nearest."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from gradeline.daemon.job.settings.file import SettingsFile, SettingsLayer, SettingValue, as_text, read_settings
from gradeline.daemon.job.settings.keys import KEYS, LISTS
from gradeline.daemon.job.settings.library import LIBRARY, data_file, presets
from gradeline.daemon.job.settings.mistakes import SettingsError
from gradeline.daemon.job.settings.plan_keys import PLAN_KEYS
from gradeline.daemon.job.settings.values import nearest
from gradeline.formats.text import same_name
from gradeline.formats.units import METRE
from gradeline.formats.write.design import Setting

DEFAULT = "default"


@dataclass(frozen=True)
class Settings:
    values: SettingsLayer
    scenario: str = ""
    own_keys: frozenset[str] = frozenset()  # those that the user set
    scenario_keys: frozenset[str] = frozenset()  # those of them that the scenario sets

    def __getitem__(self, key: str) -> Any:
        """Returns a key's value, or None if it is not set and has no default."""
        return self.values[key].value if key in self.values else None

    def is_written(self, key: str) -> bool:
        """Whether the user set this key, and not a preset or a default."""
        return key in self.own_keys

    def table(self, name: str) -> dict[str, Any]:
        """The keys under [name], without that prefix."""
        prefix = f"{name.casefold()}."
        return {
            key.removeprefix(prefix): value.value
            for key, value in self.values.items()
            if key.rpartition(".")[0] + "." == prefix
        }

    def names(self, kind: str) -> list[str]:
        """Returns the names of the tables of one kind, such as "soil" or "structure"."""
        return [
            value.value for key, value in self.values.items() if key.startswith(f"{kind}.") and key.endswith(".name")
        ]

    def entry(self, kind: str, name: str, used_by: SettingValue) -> dict[str, Any]:
        """Returns the table [kind."name"]. If there is none, raises an error that points at the setting `used_by`."""
        if found := self.table(f"{kind}.{name}"):
            return found
        known = self.names(kind)
        mend = f'Did you mean "{nearest(name, known)}"? Otherwise add' if known else "Add"
        raise used_by.error(f'There is no {kind} "{name}".', f'{mend} a table [{kind}."{name}"].')

    def listing(self, used: Collection[str] = ()) -> tuple[Setting, ...]:
        """Returns the settings as a report lists them.

        Of the library's entries it has only those `used`, such as "soil.rock".
        """
        # A preset's limits on the plan bear on nothing until the plan may move.
        idle = () if self["plan.max_shift"] else [k for k in PLAN_KEYS if not self.is_written(k)]
        values = [self.values[key] for key in KEYS if key in self.values and key not in idle]
        for key, value in self.values.items():
            if key not in KEYS and value.text and (self.is_written(key) or key.rpartition(".")[0] in used):
                values.append(value)
        values += [item for key in LISTS for item in self[key] or ()]
        return tuple(Setting(value.key, value.text, value.source) for value in values)


def scenarios_in(files: Sequence[SettingsFile]) -> list[str]:
    return list({name.casefold(): name for file in files for name in file.scenarios}.values())


def combine(files: Sequence[SettingsFile], alignment: str, scenario: str = "") -> Settings:
    """Returns one job's settings. Raises SettingsError if they name a preset that does not exist."""
    own = written_for(files, alignment, scenario)
    standard = (_defaults() | own)["standard"]
    if mistakes := unknown_presets([own]):
        raise mistakes[0]
    layers = (layer for file in files for name, layer in file.scenarios.items() if same_name(name, scenario))
    in_scenario = frozenset(key for layer in layers for key in layer)
    return Settings(_defaults() | _preset(standard.value.lower()) | own, scenario, frozenset(own), in_scenario)


def written_for(files: Sequence[SettingsFile], alignment: str, scenario: str = "") -> SettingsLayer:
    """What the files set for one job, without defaults or a preset. A scenario's keys come last of all."""
    own: SettingsLayer = {}
    for file in files:
        own |= file.general
        for name, layer in file.alignments.items():
            if same_name(name, alignment):
                own |= layer
    for name, layer in (pair for file in files for pair in file.scenarios.items()):
        if scenario and same_name(name, scenario):
            own |= layer
    return own


def unknown_presets(layers: Iterable[SettingsLayer]) -> list[SettingsError]:
    """A mistake for each layer whose `standard` names no preset."""
    mistakes = []
    for standard in (layer["standard"] for layer in layers if "standard" in layer):
        if standard.value and standard.value.lower() not in presets():
            mend = f'Did you mean "{nearest(standard.value, presets())}"? The command gradeline presets lists them.'
            mistakes.append(standard.error(f'There is no preset "{standard.value}".', mend))
    return mistakes


@cache
def _defaults() -> SettingsLayer:
    own = {
        name: SettingValue(key.parse(key.default, METRE), name, as_text(key.default, key, METRE), DEFAULT)
        for name, key in KEYS.items()
        if key.default is not None
    }
    return own | read_settings(data_file(LIBRARY), "built-in library", METRE).general


@cache
def _preset(name: str) -> SettingsLayer:
    layer = read_settings(data_file(name), f'preset "{name}"', METRE).general
    return {key: value for key, value in layer.items() if key != "units"}  # Its unit is its own, not the job's.
