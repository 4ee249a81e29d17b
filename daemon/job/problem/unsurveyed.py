"""Stops a job whose settings need the ground under a bridge that has no survey."""

from collections.abc import Iterator

from gradeline.daemon.job.inputs import Job
from gradeline.daemon.job.problem.listed_items import ListedItem, listed_items
from gradeline.formats.errors import InputError
from gradeline.formats.wording import Wording
from gradeline.solver.earthwork import Earthwork
from gradeline.solver.model.ranges import Range


def check_ground_is_not_needed(job: Job, earthwork: Earthwork) -> None:
    """Raises an InputError for the first setting that would be measured from ground that only stands in."""
    words, ends = Wording(job.alignment.stationing), earthwork.stations[[0, -1]]
    for start, end in earthwork.unsurveyed:
        gap = f"there is no survey under the bridge between {words.station(start)} and {words.station(end)}."
        for item, (first, last), mend in _needs(job):
            if (first < end and last > start) or (first == last and earthwork.is_unsurveyed(first)):
                raise item.error(f"needs the ground, but {gap}", f"{mend}, or extend the survey.")
        if (
            job.settings["limits.ends"] == "ground"
            and earthwork.is_unsurveyed(ends[(start <= ends) & (ends <= end)]).any()
        ):
            mend = 'Set ends = "design" or "free", with a control for a level that is fixed; or extend the survey.'
            raise InputError(f'ends = "ground" needs the ground at both ends, but {gap}', mend)


def _needs(job: Job) -> Iterator[tuple[ListedItem, Range, str]]:
    """Yields each item that is measured from the ground, where it lies, and how to do without the ground."""
    for item in listed_items(job.settings, "control", job.alignment):
        if "ground" in (item.given.get("over"), item.given.get("under")):
            yield item, (item.station(), item.station()), 'Give a level in place of "ground"'
    for item in listed_items(job.settings, "crossing", job.alignment):
        if "bed" not in item.given:
            yield item, (item.station(), item.station()), "Give it the level of its bed"
    for item in listed_items(job.settings, "zone", job.alignment):
        for kind in ("viaduct", "tunnel"):
            if item.given.get(kind) == "required":
                yield item, item.range, f"End its {kind} at the bridge"
