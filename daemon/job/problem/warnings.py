"""Warnings about a result, in the user's own stations and units."""

from collections.abc import Iterator, Sequence

import numpy as np

from gradeline.daemon.job.inputs import Job
from gradeline.daemon.job.problem.limits import has_least_length
from gradeline.daemon.job.problem.scopes import is_round_in, step_as_drawn
from gradeline.daemon.job.settings.combined import Settings
from gradeline.daemon.job.settings.traffic_keys import has_vehicles
from gradeline.formats.wording import Wording, listed, stretches
from gradeline.solver.api import Appraisal
from gradeline.solver.earthwork import Earthwork
from gradeline.solver.model.results import Check

_BETWEEN = 0.25  # metres by which ground between sections may pass a limit unremarked
_OFF_THE_SURVEY = 0.01  # metres by which a slope may run off the survey unremarked
_CLEARLY_CHEAPER = 0.999  # of our cost; a smaller saving is within the noise of the search
VOLUME_TOLERANCE = 0.01  # the share by which closer sections may move cut or fill
# A move that is under both of these together gets no warning, whatever its share.
_SMALL_VOLUME = 1.0  # cubic metres
_SMALL_SHARE = 0.002  # of cut plus fill
_DEEP = 40.0  # metres of cut or fill beyond which earthwork is seldom what is built
MOST_NAMED = 3  # items that a warning names before it counts the rest


def quoted_few(names: Sequence[str]) -> str:
    """The first few names in quotation marks, and a count of the rest."""
    rest = [f"{len(names) - MOST_NAMED:,} more"] if len(names) > MOST_NAMED else []
    return listed([f'"{name}"' for name in names[:MOST_NAMED]] + rest)


def first_breaches(broken: Sequence[Check], words: Wording) -> str:
    """The first few checks that failed, and a count of the rest."""
    rest = [f"and {len(broken) - MOST_NAMED} more"] if len(broken) > MOST_NAMED else []
    return "; ".join([*map(words.breach, broken[:MOST_NAMED]), *rest])


def settings_warnings(job: Job, priced: bool) -> Iterator[str]:
    settings, unit = job.settings, job.alignment.stationing.unit
    if not job.settings_files:
        used = [s for s in settings.listing() if s.key.startswith(("limits.", "section."))]
        defaults = ", ".join(f"{setting.key.partition('.')[2]} {setting.text}" for setting in used)
        yield (
            f"There is no gradeline.toml, so defaults were used: {defaults}. Run gradeline init to choose your own. "
            "If you wrote one, check that it was not saved as gradeline.toml.txt."
        )
    elif unit.imperial and not settings.is_written("units"):
        yield (
            f'The input is in {unit.name}, but the settings were read in metres. Set units = "m" to confirm that, or '
            f'"{unit.symbol}" if their lengths are in feet; a bare price is then per cubic foot.'
        )
    yield from _rounding_warnings(job)
    of_pvis = [key for key in ("prices.pvi", "prices.revision") if settings[key]]
    if of_pvis and settings["objective"] != "cost":
        yield f'objective is "volume", so the search took no account of {listed(of_pvis)}.'
    elif of_pvis and not priced:
        yield f"Earthwork has no prices, so each cubic metre of cut or fill counts as 1 against {listed(of_pvis)}."
    elif not priced and settings["objective"] == "cost" and job.settings_files:
        yield "No prices are set, so cut plus fill was minimised."
    if settings.table("traffic") and not has_vehicles(settings.values):
        yield '[traffic] was not used, since there is no vehicle. Add a table [train."NAME"] or [lorry."NAME"].'
    if settings["plan.max_shift"] and (job.alignment.plan is None or job.alignment.placeholder_plan):
        yield "A ground table has no plan, so no better one was sought."
    for key in ("curve_compensation", "no_pvi_on_transitions"):
        if job.alignment.plan is None and settings[f"limits.{key}"]:
            yield f"A ground table has no plan, so {key} could not be applied."


def _rounding_warnings(job: Job) -> Iterator[str]:
    unit, words = job.alignment.stationing.unit, Wording(job.alignment.stationing)
    steps = {key: job.settings[key] for key in ("rounding.station", "rounding.curve_length")}
    if odd := [
        f"{key} is {words.length(step)}"
        for key, step in steps.items()
        if step and not is_round_in(step_as_drawn(step, unit), unit)
    ]:
        yield f'{listed(odd)}, so the drawing will show no round numbers. Give steps in units = "{unit.symbol}".'


def one_way_warnings(job: Job) -> Iterator[str]:
    least, change = job.settings["limits.min_grade"], job.settings["limits.max_grade_change"]
    if least and change < 2 * least:
        yield (
            "max_grade_change is under twice min_grade, so no PVI can turn a rise into a fall where both hold. "
            "The line may have to run one way, at a far greater cost. Ease one of them, at least in a zone."
        )


def closer_advice(job: Job) -> str:
    if job.table and not job.settings["ground.between_rows"]:
        return "Set between_rows = true under [ground], or give the table more rows."
    if not job.settings.is_written("step") and not has_least_length(job.settings):
        return "Set min_element_length, so that the step can be chosen to suit; or set a shorter step."
    return "Set a shorter step."


def sampling_warnings(job: Job, ours: Appraisal, closer: Appraisal) -> Iterator[str]:
    """Average end areas miss what lies between the sections; closer ones show by how much."""
    words, found = Wording(job.alignment.stationing), ours.quantities
    pairs = {"cut": (found.cut, closer.quantities.cut), "fill": (found.fill, closer.quantities.fill)}
    least = _SMALL_SHARE * (found.cut + found.fill) + _SMALL_VOLUME
    off = [
        f"{words.volume(other)} of {name}"
        for name, (own, other) in pairs.items()
        if abs(own - other) > max(VOLUME_TOLERANCE * own, least)
    ]
    if off:
        cause = f"Closer sections give {' and '.join(off)}, over {VOLUME_TOLERANCE:.0%} from the figure here."
        yield f"{cause} {closer_advice(job)}"
    if broken := [check for check in closer.broken if abs(check.value - check.limit) > _BETWEEN]:
        yield f"Between the sections a limit is broken. {'; '.join(map(words.breach, broken))}. {closer_advice(job)}"


def slope_warnings(settings: Settings, earthwork: Earthwork, ours: Appraisal) -> Iterator[str]:
    cuts = ours.quantities.volumes.sum(axis=0)
    soils = [
        soil
        for soil, cut in zip(earthwork.soils, cuts, strict=False)
        if soil.cut_slope is not None and cut and not settings.is_written(f"soil.{soil.name}.cut_slope".casefold())
    ]
    if len(soils) == 1:
        yield (
            f'In "{soils[0].name}" the cut slope is its built-in {soils[0].cut_slope:g}, not the section\'s. '
            f'Set cut_slope under [soil."{soils[0].name}"] to confirm or change it.'
        )
    elif soils:
        yield (
            f"In {quoted_few([soil.name for soil in soils])} the cut slopes are their built-in ones, "
            'not the section\'s. Set cut_slope under each [soil."NAME"] to confirm or change it.'
        )


def input_profile_warnings(ours: Appraisal, theirs: Appraisal, words: Wording) -> Iterator[str]:
    if theirs.broken and theirs.cost < ours.cost:
        broken = sorted(theirs.broken, key=lambda check: check.kind != "level")  # A missed level saves the most.
        yield f"The input's profile is cheaper, but breaks rules: {first_breaches(broken, words)}."
    elif theirs.cost < _CLEARLY_CHEAPER * ours.cost and theirs.profile.curves.any() and not ours.profile.curves.any():
        yield (
            "The input's profile is cheaper, and has vertical curves. With no least radius Gradeline's has none. "
            "Set min_crest_radius and min_sag_radius to let it use them."
        )


def earthwork_warnings(earthwork: Earthwork, appraisal: Appraisal, words: Wording, whose: str = "The") -> Iterator[str]:
    ground, stations = earthwork.ground, earthwork.stations
    beyond = (appraisal.quantities.extent - ground.surveyed).max(axis=1)
    if beyond.max() > _OFF_THE_SURVEY:
        yield (
            f"{whose} earthwork runs off the survey, by up to {words.length(beyond.max(), 2)}, at "
            f"{stretches(words, stations, beyond > _OFF_THE_SURVEY)}. "
            "There the ground was carried on level, or straight over a hole."
        )
    marks = np.where(appraisal.quantities.extent.any(axis=1), np.abs(appraisal.levels - ground.centre), 0.0)
    if marks.max() > _DEEP:
        yield (
            f"{whose} cut or fill is over {words.length(_DEEP, 0)} deep at "
            f"{stretches(words, stations, marks > _DEEP)}, and is priced as earthwork. Check the ground and the limits."
        )
