"""Puts the solver's findings into the user's own names, stations and units."""

import math
from collections.abc import Iterator

import numpy as np

from gradeline.daemon.jobs import Work
from gradeline.daemon.settings import Settings
from gradeline.formats.problem import Problem
from gradeline.formats.wording import Wording, percent, stretches
from gradeline.solver.appraisal import Appraisal
from gradeline.solver.earthwork.prices import Prices
from gradeline.solver.earthwork.sections import Earthwork
from gradeline.solver.profile.conflicts import NotFound, TooShort, TooSteep
from gradeline.solver.rules import Control

_DEEP = 40.0  # metres of cut or fill beyond which earthwork is seldom what is built


def no_profile(error: TooShort | TooSteep | NotFound, words: Wording, settings: Settings) -> Problem:
    if isinstance(error, TooShort):
        least = settings.values["limits.min_element_length"].text
        cause = f"No profile exists: the line is {words.length(error.length)} long, and min_element_length is {least}."
        return Problem(cause, "Lower min_element_length.")
    if isinstance(error, TooSteep):
        pair = sorted([(error.above, "min"), (error.below, "max")], key=lambda item: item[0].station)
        both = " and ".join(_bound(control, side, words) for control, side in pair)
        if math.isinf(error.grade):
            return Problem(f"No profile exists: {both} cannot both hold.", "Change one of them.")
        limit, enough = settings.values["limits.max_grade"].text, percent(math.ceil(error.grade * 1e4 - 1e-6) / 1e4, 2)
        cause = f"No profile exists: {both} need {enough}; max_grade is {limit}."
        return Problem(cause, f"Raise max_grade to {enough}, or ease one of the two levels.")
    missed = "; ".join(
        f"{c.name} at {words.station(c.station)} by {words.length(miss, 4)}" for c, miss in error.misses[:6]
    )
    cause = f"No profile was found, though it is not proved that none exists. The nearest one misses {missed}."
    return Problem(cause, "Ease those levels or the ones beside them, or the limits on grade change, length or radius.")


def _bound(control: Control, side: str, words: Wording) -> str:
    level = words.level(control.low if side == "min" else control.high)
    kind = "level" if control.low == control.high else side
    return f"{control.name} ({kind} {level} at {words.station(control.station)})"


def failed_audit(ours: Appraisal, words: Wording) -> Problem:
    cause = f"The profile failed its audit and was not written: {'; '.join(map(words.breach, ours.broken))}."
    return Problem(cause, "This is a fault in Gradeline: please report it with the input and the settings.")


def settings_doubts(work: Work, prices: Prices | None) -> Iterator[str]:
    settings, unit = work.settings, work.alignment.stationing.unit
    if not work.settings_files:
        used = ", ".join(
            f"{s.key.partition('.')[2]} {s.text}" for s in settings.listing() if s.key[:7] in ("limits.", "section")
        )
        yield f"There is no gradeline.toml, so defaults were used: {used}. Run gradeline init to choose your own."
    elif unit.imperial and not settings.written("units"):
        yield f'The input is in {unit.name}, but the settings were read in metres. Set units = "{unit.symbol}" or "m".'
    if prices is None and settings["objective"] == "cost" and work.settings_files:
        yield "No prices are set, so cut plus fill was minimised."


def earthwork_doubts(earthwork: Earthwork, appraisal: Appraisal, words: Wording, whose: str = "The") -> Iterator[str]:
    ground, stations = earthwork.ground, earthwork.stations
    beyond = (appraisal.quantities.extent - ground.surveyed).max(axis=1)
    if beyond.max() > 0.01:
        yield (
            f"{whose} earthwork runs off the survey, by up to {words.length(beyond.max(), 2)}, at "
            f"{stretches(words, stations, beyond > 0.01)}. "
            "There the ground was carried on level, or straight over a hole."
        )
    marks = np.abs(appraisal.levels - ground.centre)
    if marks.max() > _DEEP:
        yield (
            f"{whose} cut or fill is over {words.length(_DEEP, 0)} deep at "
            f"{stretches(words, stations, marks > _DEEP)}, and is priced as earthwork. Check the ground and the limits."
        )
