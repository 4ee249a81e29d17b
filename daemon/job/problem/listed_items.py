"""The items of the settings' lists, such as [[control]] and [[zone]], and the stations at which they lie on a line."""

from dataclasses import dataclass
from typing import Any

from gradeline.daemon.job.settings.combined import Settings
from gradeline.daemon.job.settings.file import SettingValue
from gradeline.daemon.job.settings.mistakes import SettingsError
from gradeline.formats.read.model import STATION_DECIMALS, Alignment
from gradeline.formats.stations import PlusStation
from gradeline.solver.model.ranges import Range


@dataclass(frozen=True)
class ListedItem:
    """One table of a list such as [[control]], for one alignment."""

    source: SettingValue
    name: str
    alignment: Alignment

    @property
    def given(self) -> dict[str, Any]:
        given: dict[str, Any] = self.source.value
        return given

    def error(self, cause: str, mend: str) -> SettingsError:
        """Returns an error that names the item and points at its line. The `cause` follows on from its name."""
        return self.source.error(f'The {self.source.key} "{self.name}" {cause}', mend)

    def station(self, key: str = "station", otherwise: float | None = None) -> float:
        if key not in self.given:
            if otherwise is None:
                raise self.error("is not complete.", "Give it a station.")
            return otherwise
        alignment = self.alignment
        found = stations_shown_as(self.given[key], alignment)
        if not found:
            extent = " to ".join(map(alignment.stationing.label, (alignment.start, alignment.end)))
            mend = f'Correct its station, or head it [[alignment."NAME".{self.source.key}]] if it is for another line.'
            extent += ", less any stations that its equations skip" if alignment.stationing.equations else ""
            raise self.error(f'is not on "{alignment.name}", which runs from {extent}.', mend)
        if len(found) > 1:
            cause = f'is at a station that a station equation puts twice on "{alignment.name}".'
            raise self.error(cause, "Move it out of the overlap, or export the alignment without the equation.")
        return found[0]

    @property
    def range(self) -> Range:
        start, end = self.station("from", self.alignment.start), self.station("to", self.alignment.end)
        if start >= end:
            raise self.error("does not end after it starts.", "Correct its from and to.")
        return start, end


def listed_items(settings: Settings, key: str, alignment: Alignment) -> list[ListedItem]:
    numbered = enumerate(settings[key] or (), 1)
    return [ListedItem(item, item.value.get("name", f"{key.capitalize()} {k}"), alignment) for k, item in numbered]


def metres_shown(written: float | PlusStation, alignment: Alignment) -> float:
    """A station as it was written, in metres, with no account taken of station equations."""
    if isinstance(written, PlusStation):
        return written.value(max(written.digits, 2)) * alignment.stationing.unit.metres
    return written


def stations_shown_as(written: float | PlusStation, alignment: Alignment) -> list[float]:
    """Each station on the line that the drawing labels so. A station equation may give none, or two."""
    found = alignment.stationing.find(metres_shown(written, alignment), alignment.start, alignment.end)
    return [min(max(round(station, STATION_DECIMALS), alignment.start), alignment.end) for station in found]


def stations_on_or_beyond(written: float | PlusStation, alignment: Alignment) -> list[float]:
    """As `stations_shown_as`, but on a line with no station equations the station may lie beyond an end."""
    found = stations_shown_as(written, alignment)
    return found if found or alignment.stationing.equations else [metres_shown(written, alignment)]
