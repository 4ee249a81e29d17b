"""Warnings of a step, a lack of clearance or a break in grade between two roads at their junction."""

from collections.abc import Iterator

from gradeline.daemon.job.junctions.roads import RoadProfile
from gradeline.daemon.job.ties import SAME_LEVEL, Arm, Junction
from gradeline.formats.wording import Wording, percent
from gradeline.formats.write.junction import JunctionLevels

_KINK = 0.001  # a change of grade between two roads in line that is worth a warning
_ROUNDING = 1e-5  # metres by which a clearance that was kept may seem short
_TIE_THE_STEP = (
    " With tie = true under [junctions], they meet in level. "
    "A [[junction]] can exempt the pair, or put one over the other."
)
_TIE_THE_CLEARANCE = " With tie = true under [junctions], that is kept."


def level_warnings(junction: Junction, row: JunctionLevels, words: Wording) -> Iterator[str]:
    place = _place(row, words)
    if row.gave_way:
        way = f"{words.length(abs(row.gave_way))} {'higher' if row.gave_way > 0 else 'lower'}"
        yield f'{place}: this road gave way, and lies {way} than it would, so that "{row.road}" can be built.'
    if row.other_level is None:
        missed = "the two are not tied" if junction.tied else "the step between them is not known"
        yield f'{place}: "{row.road}" has no profile, so {missed}.'
        return
    step = row.level - row.other_level
    lies = f"this road lies {words.length(abs(step))} {'above' if step > 0 else 'below'}"
    lies += f" its own level at {row.other_label}" if junction.is_loop else f' "{row.road}"'
    if not junction.clearance and abs(step) > SAME_LEVEL:
        mend = "" if junction.tied else _TIE_THE_STEP
        yield f"{place}: there is a step, as {lies}.{mend}"
    elif junction.clearance:
        is_upper = step > 0 if junction.upper == "either" else row.is_main == (junction.upper == "main")
        if (step if is_upper else -step) < junction.clearance - _ROUNDING:
            need = f"{words.length(junction.clearance)} {'above' if is_upper else 'below'}"
            mend = "" if junction.tied else _TIE_THE_CLEARANCE
            yield f"{place}: {lies}, and needs a clearance of {need}.{mend}"


def grade_warnings(
    junction: Junction, arm: Arm, row: JunctionLevels, roads: tuple[RoadProfile, RoadProfile | None], words: Wording
) -> Iterator[str]:
    own, other = roads
    if junction.sense and junction.tied and other:
        change = abs(own.grade(arm.station) - junction.sense * other.grade(row.other_station))
        if change > _KINK:
            cause = f"the two run in line, but the grade changes by {percent(change, 2)} with no curve"
            yield f"{_place(row, words)}: {cause}."


def _place(row: JunctionLevels, words: Wording) -> str:
    return f"{row.title}, at {words.station(row.station, 2)}"
