"""Sets the solver's problem for a job."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gradeline.daemon.job.inputs import Job
from gradeline.daemon.job.problem.dearer_land import dearer_land
from gradeline.daemon.job.problem.revision import profile_to_revise
from gradeline.daemon.job.problem.rule_set import rule_set_of
from gradeline.daemon.job.problem.scopes import EXPORT_ROUNDING
from gradeline.daemon.job.problem.soil_prices import allocation_of
from gradeline.daemon.job.settings.traffic_keys import has_vehicles
from gradeline.formats.read.model import Alignment
from gradeline.solver.api import ProfileProblem
from gradeline.solver.costs import PRICED_TERMS, CostTerm, PricedTerm, RevisionCost
from gradeline.solver.earthwork import Earthwork
from gradeline.solver.model.profile import Profile


def problem_of(job: Job, earthwork: Earthwork) -> ProfileProblem:
    """With the prices that the settings give, whatever the objective. Every profile is appraised with these."""
    alignment, settings = job.alignment, job.settings
    allocation = allocation_of(job, earthwork)
    rules = rule_set_of(settings, alignment, earthwork)
    rules = job.ties.added_to(rules)
    if rules.major_types and settings["objective"] != "cost":
        cause = f'A {rules.major_types[0].kind} is weighed against earthwork by its price, and objective is "volume".'
        raise settings.values["objective"].error(cause, 'Set objective = "cost", or remove its table.')
    terms = tuple(_priced_terms(job))
    rules = replace(rules, revised=next((term.pvis for term in terms if isinstance(term, RevisionCost)), ()))
    return ProfileProblem(
        earthwork,
        rules,
        allocation,
        priced_terms=(*terms, *dearer_land(job, earthwork, allocation), *_operation(job)),
        seed=alignment.profile,
        unit=alignment.stationing.unit.metres,
        effort=settings["search.effort"] or "normal",
    )


def _priced_terms(job: Job) -> Iterator[PricedTerm]:
    """A line with no profile of its own has nothing to revise, and shares its settings with lines that have."""
    for kind in PRICED_TERMS:
        price = job.settings[f"prices.{kind.name}"] or 0.0
        if kind is RevisionCost:
            if price and (own := profile_to_revise(job)):
                yield RevisionCost(price, tuple(to_the_ends(own, job.alignment).pvis))
        elif price or kind.is_always_listed:
            yield kind(price)


def _operation(job: Job) -> Iterator[CostTerm]:
    if has_vehicles(job.settings.values):
        from gradeline.daemon.job.problem.vehicles import operation_cost  # Only a job with traffic loads its code.

        if (term := operation_cost(job)).traffic.is_priced:
            yield term


def to_the_ends(profile: Profile, alignment: Alignment) -> Profile:
    """An exporter rounds its end stations. Within a millimetre they are moved along their own grades."""
    stations, ends = profile.stations.copy(), np.array([alignment.start, alignment.end])
    stations[[0, -1]] = np.where(np.abs(stations[[0, -1]] - ends) < EXPORT_ROUNDING, ends, stations[[0, -1]])
    return replace(profile, stations=stations, levels=profile.tangent_at(stations))


def to_minimise(job: Job, priced: ProfileProblem) -> ProfileProblem:
    """The problem that is optimised. For the least volume it has no prices."""
    if job.settings["objective"] == "cost":
        return priced
    return replace(priced, rules=replace(priced.rules, revised=()), allocation=None, priced_terms=())
