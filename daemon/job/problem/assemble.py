"""Makes the solver's solution into the design that is written."""

from collections.abc import Iterator
from dataclasses import replace

from gradeline.daemon.job.inputs import Job
from gradeline.daemon.job.problem.complete_quantities import end_slope_warnings, trespass_warnings
from gradeline.daemon.job.problem.dearer_land import land_warnings
from gradeline.daemon.job.problem.earthwork import JobEarthwork
from gradeline.daemon.job.problem.listed_items import listed_items
from gradeline.daemon.job.problem.no_profile import failed_audit
from gradeline.daemon.job.problem.profile_problem import to_minimise, to_the_ends
from gradeline.daemon.job.problem.revision import revision_warnings
from gradeline.daemon.job.problem.side_rules import side_warnings
from gradeline.daemon.job.problem.soil_prices import price_warnings
from gradeline.daemon.job.problem.step import CHOSEN_STEP, EarthworkByStep
from gradeline.daemon.job.problem.templates import is_users_own
from gradeline.daemon.job.problem.warnings import (
    earthwork_warnings,
    input_profile_warnings,
    one_way_warnings,
    sampling_warnings,
    settings_warnings,
    slope_warnings,
)
from gradeline.daemon.job.settings.traffic_keys import has_vehicles
from gradeline.formats.errors import InputError
from gradeline.formats.text import plain
from gradeline.formats.wording import Wording, percent
from gradeline.formats.write.design import Design, Input, Place, Setting
from gradeline.solver.api import Appraisal, ProfileProblem, Solution, appraise, spans_for
from gradeline.solver.earthwork import Earthwork, EarthworkAllocation
from gradeline.solver.model.constraints import HeightWithin, MultipleOf
from gradeline.solver.model.profile import Profile
from gradeline.solver.model.rule_set import RuleSet
from gradeline.solver.rules import limits_adding, without_limits

_LEAST_FOR_A_SHARE = 50.0  # cubic metres; a move in a smaller volume is given as a volume
_NOT_CONVERGED = (
    "The search for the last levels stopped before it had converged. The profile keeps every rule and its quantities "
    "are exact, but slightly cheaper levels may exist."
)


def assemble(earthworks: EarthworkByStep, laid: JobEarthwork, priced: ProfileProblem, solution: Solution) -> Design:
    """Audits the profile, and raises an InputError if it fails. `priced` is the answer of `problem_of`."""
    job, built = earthworks.job, priced.with_spans(solution.spans)
    alignment = job.alignment
    earthwork, rules, allocation = built.earthwork, built.rules, built.allocation
    ours = appraise(solution.profile, built)
    if ours.broken:
        raise failed_audit(ours.broken, Wording(alignment.stationing))
    theirs = None
    if alignment.profile:
        profile = to_the_ends(alignment.profile, alignment)
        # Round numbers are asked of the new profile, and are no rule that the input's could break.
        theirs = appraise(
            profile, replace(built, rules=without_limits(rules, MultipleOf)).with_spans(spans_for(profile, priced))
        )
    sources = dict.fromkeys([job.source, *laid.sources])
    halved, sampling = _check_with_closer_sections(earthworks, laid, rules, ours)
    step = list(_step_rows(earthworks, laid, ours, halved))
    unconverged = () if solution.converged else (_NOT_CONVERGED,)
    design = Design(
        alignment=alignment,
        earthwork=earthwork,
        rules=rules,
        objective="cost" if to_minimise(job, priced).terms else "volume",
        allocation=allocation,
        ours=ours,
        theirs=theirs,
        unrounded=appraise(solution.unrounded, built) if solution.unrounded else None,
        ground=laid.ground,
        inputs=(*(Input(*pair) for source in sources for pair in source.checksums), *job.settings_files),
        settings=tuple(_listed_settings(job, step, _library_entries(job, earthwork, allocation))),
        warnings=(*_warnings(job, laid, allocation, ours, theirs), *land_warnings(priced), *sampling, *unconverged),
        drawing=job.settings.table("drawing"),
        scenario=job.settings.scenario,
        places=tuple(_places(job)),
        extras=job.settings["outputs.extra"] or (),
    )
    if not has_vehicles(job.settings.values):
        return design
    from gradeline.daemon.job.problem.traffic import with_traffic  # Only a job with traffic loads its code.

    return with_traffic(job, design, priced, solution)


def _listed_settings(job: Job, step: list[Setting], used: set[str]) -> Iterator[Setting]:
    """The settings, for the report, with the rows of `step` in place of that key's."""
    for setting in job.settings.listing(used):
        yield from step if setting.key == "step" else [setting]


def _step_rows(
    earthworks: EarthworkByStep, laid: JobEarthwork, ours: Appraisal, halved: Appraisal | None
) -> Iterator[Setting]:
    """Says which step was used. A chosen one has a row of its own, since it is a result and not a setting."""
    settings, words = earthworks.job.settings, Wording(earthworks.job.alignment.stationing)
    used, given = words.length(laid.step, 2), settings.values["step"]
    if not earthworks.is_chosen:
        is_as_given = laid.keeps_rows or laid.step == given.value
        yield Setting("step", given.text if is_as_given else f"{given.text}; {used} was used", given.source)
        return

    def move(volume: float, other: float) -> str:
        change = abs(other - volume)
        return percent(change / volume, 2) if volume > _LEAST_FOR_A_SHARE else words.volume(change)

    if halved:
        cut, fill = move(ours.quantities.cut, halved.quantities.cut), move(ours.quantities.fill, halved.quantities.fill)
        used += f": halving it moves cut by {cut} and fill by {fill}"
    yield Setting("step", "chosen for each line", given.source)
    yield Setting(CHOSEN_STEP, used, "this job's ground")


def _places(job: Job) -> Iterator[Place]:
    for zone in listed_items(job.settings, "zone", job.alignment):
        yield Place(zone.name, zone.given.get("kind", "held" if zone.given.get("hold") else "zone"), *zone.range)
    for barrier in listed_items(job.settings, "barrier", job.alignment):
        yield Place(barrier.name, "barrier", barrier.station(), barrier.station())


def _library_entries(job: Job, earthwork: Earthwork, allocation: EarthworkAllocation | None) -> set[str]:
    names = [f"soil.{soil.name}" for soil in (*earthwork.soils, *(allocation.sources if allocation else ()))]
    for section in earthwork.sections:
        if section.template and not is_users_own(job.settings, section.template.name):
            names.append(f"template.{section.template.name}")
        names += [f"cut_section.{one.name}" for one in section.cuts] + [
            f"fill_section.{one.name}" for one in section.fills
        ]
    return {name.casefold() for name in names}


def _warnings(
    job: Job, laid: JobEarthwork, allocation: EarthworkAllocation | None, ours: Appraisal, theirs: Appraisal | None
) -> Iterator[str]:
    words = Wording(job.alignment.stationing)
    yield from settings_warnings(job, priced=allocation is not None)
    yield from one_way_warnings(job)
    yield from price_warnings(job.settings, allocation)
    for source in dict.fromkeys([job.source, *laid.sources]):
        yield from (f"{plain(source.path.name)}: {warning}" for warning in source.contents.warnings)
    yield from (*job.alignment.warnings, *laid.warnings, *earthwork_warnings(laid.earthwork, ours, words))
    yield from revision_warnings(job, words)
    yield from end_slope_warnings(ours, words)
    yield from trespass_warnings(job, ours, words)
    yield from side_warnings(laid.earthwork, ours, words)
    yield from slope_warnings(job.settings, laid.earthwork, ours)
    if theirs:
        yield from input_profile_warnings(ours, theirs, words)
        yield from earthwork_warnings(laid.earthwork, theirs, words, "The input profile's")


def _check_with_closer_sections(
    earthworks: EarthworkByStep, laid: JobEarthwork, rules: RuleSet, ours: Appraisal
) -> tuple[Appraisal | None, list[str]]:
    """The profile as measured at half the step, and warnings if closer sections move its volumes or break a limit."""
    halved = None
    try:
        for closer in earthworks.checks(laid):
            found = _measured_again(closer.earthwork, rules, ours.profile)
            halved = halved or found
            if warnings := list(sampling_warnings(earthworks.job, ours, found)):
                return halved, warnings
    except InputError as error:
        return halved, [f"The volumes could not be checked with closer sections. {error.cause}"]
    return halved, []


def _measured_again(earthwork: Earthwork, rules: RuleSet, profile: Profile) -> Appraisal:
    """A profile's volumes on other sections, and whether it keeps the limits on heights there."""
    heights = tuple(limits_adding(rules, HeightWithin))
    lines = tuple(earthwork.stations.tolist()), tuple(earthwork.zero_line.tolist())
    there = RuleSet(*lines, heights, holds=rules.holds, spans=rules.spans)
    return appraise(profile, ProfileProblem(earthwork, there, allocation=None))
