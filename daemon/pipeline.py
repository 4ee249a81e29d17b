"""One job, from what was read to what will be written."""

from collections.abc import Iterator

from gradeline.daemon import doubts, no_profile
from gradeline.daemon.brief_earthwork import Laid, lay_earthwork, step_of
from gradeline.daemon.brief_rules import rules_of
from gradeline.daemon.brief_soils import market_of, price_doubts
from gradeline.daemon.jobs import Work
from gradeline.formats.design import Design, Input
from gradeline.formats.problem import Problem
from gradeline.formats.text import plain
from gradeline.formats.wording import Wording
from gradeline.solver.appraisal import Appraisal, appraise
from gradeline.solver.audit import audit
from gradeline.solver.earthwork.market import Market
from gradeline.solver.earthwork.sections import Earthwork
from gradeline.solver.profile.conflicts import Conflict, NotFound
from gradeline.solver.profile.line import Profile
from gradeline.solver.profile.optimise import optimise
from gradeline.solver.rules import Rules


def design(work: Work) -> Design:
    """Pair, cut sections, optimise, audit. Raises a Problem in place of any profile that may not be published."""
    alignment, settings = work.alignment, work.settings
    laid = lay_earthwork(work, step_of(settings))
    earthwork = laid.earthwork
    rules, market = rules_of(settings, alignment, earthwork), market_of(work, earthwork)
    objective = "cost" if market and settings["objective"] == "cost" else "volume"
    ours = appraise(
        _optimised(work, earthwork, rules, market if objective == "cost" else None), earthwork, rules, market
    )
    if ours.broken:
        raise no_profile.failed_audit(ours.broken, Wording(alignment.stationing))
    theirs = appraise(alignment.profile, earthwork, rules, market) if alignment.profile else None
    return Design(
        alignment=alignment,
        earthwork=earthwork,
        rules=rules,
        objective=objective,
        market=market,
        ours=ours,
        theirs=theirs,
        ground=laid.ground,
        inputs=(
            *(Input(plain(s.path.name), s.sha256) for s in dict.fromkeys([work.source, *laid.sources])),
            *work.settings_files,
        ),
        settings=settings.listing(_library_entries(earthwork, market)),
        warnings=tuple(_warnings(work, laid, market, ours, theirs)),
    )


def _optimised(work: Work, earthwork: Earthwork, rules: Rules, market: Market | None) -> Profile:
    words = Wording(work.alignment.stationing)
    try:
        return optimise(earthwork, rules, market, work.alignment.profile, grain=words.metres / 100)
    except Conflict as error:
        raise no_profile.conflict(error, words) from None
    except NotFound as error:
        # The search is a little stricter than the audit, which has the last word.
        if broken := [check for check in audit(error.nearest.pvis, rules) if not check.passed]:
            raise no_profile.not_found(broken, words) from None
        return error.nearest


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
    if theirs:
        yield from doubts.earthwork_doubts(laid.earthwork, theirs, words, "The input profile's")
    if work.table is None:
        try:
            closer = lay_earthwork(work, step_of(work.settings) / 2).earthwork
        except Problem as problem:
            yield f"The volumes could not be checked with sections twice as close. {problem.cause}"
        else:
            yield from doubts.sampling_doubts(
                ours.quantities, closer.measure(ours.profile.level_at(closer.stations)), words
            )
