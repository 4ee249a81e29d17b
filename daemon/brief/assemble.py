"""Sets the solver's brief, and makes its solution into what is written."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gradeline.daemon.brief import doubts, no_profile
from gradeline.daemon.brief.earthwork import Laid, lay_earthwork
from gradeline.daemon.brief.places import items
from gradeline.daemon.brief.rules import rules_of
from gradeline.daemon.brief.soils import price_doubts
from gradeline.daemon.jobs.finding import Work
from gradeline.formats.design import Design, Input, Place, Setting
from gradeline.formats.problem import Problem
from gradeline.formats.text import plain
from gradeline.formats.wording import Wording
from gradeline.solver.appraisal import Appraisal, appraise
from gradeline.solver.earthwork.market import Market
from gradeline.solver.earthwork.sections import Earthwork
from gradeline.solver.profile.line import Profile
from gradeline.solver.profile.spans import spans_for
from gradeline.solver.rules import HEIGHT_KEYS, Rules
from gradeline.solver.solve import Brief, Solution


def brief_of(work: Work, earthwork: Earthwork, market: Market | None) -> Brief:
    alignment, settings = work.alignment, work.settings
    rules = rules_of(settings, alignment, earthwork)
    if rules.majors and settings["objective"] != "cost":
        cause = f'A {rules.majors[0].kind} is weighed against earthwork by its price, and objective is "volume".'
        raise settings.values["objective"].problem(cause, 'Set objective = "cost", or remove its table.')
    priced = market if settings["objective"] == "cost" else None
    return Brief(earthwork, rules, priced, alignment.profile, alignment.stationing.unit.metres)


def assemble(work: Work, laid: Laid, brief: Brief, market: Market | None, solution: Solution) -> Design:
    """Audits the profile, and raises a Problem if it fails. A job for the least volume may have a market too."""
    alignment, earthwork = work.alignment, replace(brief.earthwork, spans=solution.spans)
    rules = replace(brief.rules, spans=solution.spans)
    ours = appraise(solution.profile, earthwork, rules, market)
    if ours.broken:
        raise no_profile.failed_audit(ours.broken, Wording(alignment.stationing))
    theirs = None
    if alignment.profile:
        profile = _to_the_ends(alignment.profile, rules)
        own = spans_for(profile, replace(earthwork, spans=()), brief.rules, market)
        theirs = appraise(profile, earthwork, replace(rules, spans=own), market)
    sources = dict.fromkeys([work.source, *laid.sources])
    design = Design(
        alignment=alignment,
        earthwork=earthwork,
        rules=rules,
        objective="cost" if brief.market else "volume",
        market=market,
        ours=ours,
        theirs=theirs,
        ground=laid.ground,
        inputs=(*(Input(plain(source.path.name), source.sha256) for source in sources), *work.settings_files),
        settings=tuple(_listing(work, laid.step, _library_entries(earthwork, market))),
        warnings=tuple(_warnings(work, laid, market, ours, theirs)),
        drawing=work.settings.table("drawing"),
        scenario=work.settings.scenario,
        places=tuple(_places(work)),
    )
    return replace(design, warnings=(*design.warnings, *_sampling(work, design, laid.step)))


def _to_the_ends(profile: Profile, rules: Rules) -> Profile:
    """An exporter rounds its end stations. Within a millimetre they are moved along their own grades."""
    stations, ends = profile.stations.copy(), np.array([rules.start, rules.end])
    stations[[0, -1]] = np.where(np.abs(stations[[0, -1]] - ends) < 1e-3, ends, stations[[0, -1]])
    return replace(profile, stations=stations, levels=profile.tangent_at(stations))


def _listing(work: Work, step: float, used: set[str]) -> Iterator[Setting]:
    """With the step that was used, where that is not the one set."""
    stationing = work.alignment.stationing
    for setting in work.settings.listing(used):
        changed = setting.key == "step" and step != work.settings["step"] and not work.table
        yield (
            setting._replace(text=f"{setting.text}; {Wording(stationing).length(step, 2)} was used")
            if changed
            else setting
        )


def _places(work: Work) -> Iterator[Place]:
    for zone in items(work.settings, "zone", work.alignment):
        yield Place(zone.name, zone.given.get("kind", "held" if zone.given.get("hold") else "zone"), *zone.range)
    for barrier in items(work.settings, "barrier", work.alignment):
        yield Place(barrier.name, "barrier", barrier.station(), barrier.station())


def _library_entries(earthwork: Earthwork, market: Market | None) -> set[str]:
    names = [f"soil.{soil.name}" for soil in (*earthwork.soils, *(market.sources if market else ()))]
    for section in earthwork.sections:
        names += [f"cut_section.{one.name}" for one in section.cuts] + [
            f"fill_section.{one.name}" for one in section.fills
        ]
    return {name.casefold() for name in names}


def _warnings(
    work: Work, laid: Laid, market: Market | None, ours: Appraisal, theirs: Appraisal | None
) -> Iterator[str]:
    words = Wording(work.alignment.stationing)
    yield from doubts.settings_doubts(work, priced=market is not None)
    yield from price_doubts(work.settings, market)
    for source in dict.fromkeys([work.source, *laid.sources]):
        yield from (f"{plain(source.path.name)}: {warning}" for warning in source.contents.warnings)
    yield from (*work.alignment.warnings, *laid.warnings, *doubts.earthwork_doubts(laid.earthwork, ours, words))
    yield from doubts.end_face_doubts(laid.earthwork, ours, words)
    yield from doubts.slope_doubts(work.settings, laid.earthwork, ours)
    if theirs:
        yield from doubts.rival_doubts(ours, theirs, words)
        yield from doubts.earthwork_doubts(laid.earthwork, theirs, words, "The input profile's")


def _sampling(work: Work, design: Design, step: float) -> Iterator[str]:
    """What lies between the sections: more volume, or more cut or fill than the limits allow."""
    try:
        earthwork = lay_earthwork(work, step / 2).earthwork
    except Problem as problem:
        yield f"The volumes could not be checked with closer sections. {problem.cause}"
        return
    heights = tuple(limit for limit in design.rules.limits if limit.key in HEIGHT_KEYS)
    rules = Rules(
        tuple(earthwork.stations.tolist()), tuple(earthwork.zero_line.tolist()), heights, spans=design.rules.spans
    )
    found = appraise(design.ours.profile, earthwork, rules, None)
    yield from doubts.sampling_doubts(work, design.ours, found)
