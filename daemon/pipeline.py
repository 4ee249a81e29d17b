"""One job, from what was read to what will be written."""

from gradeline.daemon import brief, explain
from gradeline.daemon.jobs import Work
from gradeline.daemon.pairing import site_of
from gradeline.formats.design import Design, Input
from gradeline.formats.text import plain
from gradeline.formats.wording import Wording
from gradeline.solver.appraisal import appraise
from gradeline.solver.earthwork.prices import VOLUME
from gradeline.solver.earthwork.sections import Earthwork
from gradeline.solver.profile.conflicts import NotFound, TooShort, TooSteep
from gradeline.solver.profile.optimise import optimise


def design(work: Work) -> Design:
    """Pair, cut sections, optimise, audit. Raises a Problem in place of any profile that may not be published."""
    alignment, settings, words = work.alignment, work.settings, Wording(work.alignment.stationing)
    section, prices = brief.section_of(settings), brief.prices_of(settings)
    site = site_of(work, brief.step_of(settings), section.reach)
    earthwork, rules = Earthwork(site.ground, section), brief.rules_of(settings, alignment, site.ground)
    objective = "cost" if prices and settings["objective"] == "cost" else "volume"
    try:
        aim = prices if prices and objective == "cost" else VOLUME
        profile = optimise(earthwork, rules, aim, alignment.profile, grain=alignment.stationing.unit.metres / 100)
    except (TooShort, TooSteep, NotFound) as error:
        raise explain.no_profile(error, words, settings) from None
    ours = appraise(profile, earthwork, rules, prices or VOLUME)
    if ours.broken:
        raise explain.failed_audit(ours, words)
    theirs = appraise(alignment.profile, earthwork, rules, prices or VOLUME) if alignment.profile else None

    sources = dict.fromkeys([work.source, *site.sources])
    warnings = (
        *explain.settings_doubts(work, prices),
        *(f"{plain(source.path.name)}: {warning}" for source in sources for warning in source.contents.warnings),
        *alignment.warnings,
        *site.warnings,
        *explain.earthwork_doubts(earthwork, ours, words),
        *(explain.earthwork_doubts(earthwork, theirs, words, "The input profile's") if theirs else ()),
    )
    inputs = (*(Input(plain(source.path.name), source.sha256) for source in sources), *work.settings_files)
    return Design(
        alignment,
        earthwork,
        rules,
        objective,
        prices,
        ours,
        theirs,
        site.description,
        inputs,
        settings.listing(),
        warnings,
    )
