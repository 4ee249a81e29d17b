"""Turns a job's [[land]] areas into a cost."""

from collections.abc import Iterator

from gradeline.daemon.job.inputs import Job
from gradeline.daemon.job.problem.keep_out import areas_of
from gradeline.daemon.job.problem.listed_items import listed_items
from gradeline.solver.api import ProfileProblem
from gradeline.solver.costs import LandAreasCost
from gradeline.solver.earthwork import Earthwork, EarthworkAllocation
from gradeline.solver.model.keep_out import KeepOut


def land_areas(job: Job) -> list[tuple[KeepOut, float]]:
    """Each area, with its price for a square metre."""
    found = []
    for item in listed_items(job.settings, "land", job.alignment):
        if "price" not in item.given:
            raise item.error("is not complete.", "Give it a price for each unit of area.")
        if job.alignment.plan is None:
            raise item.error("lies in plan, and a ground table has none.", "Add the alignment, or use prices.land.")
        found += [(area, item.given["price"]) for area in areas_of(job, item)]
    return found


def dearer_land(job: Job, earthwork: Earthwork, allocation: EarthworkAllocation | None) -> list[LandAreasCost]:
    """The term for the job's areas, or none."""
    areas, plan = land_areas(job), job.alignment.plan
    if not (areas and plan):
        return []
    if allocation is None:
        first = listed_items(job.settings, "land", job.alignment)[0]
        raise first.error("has a price, but earthwork has none.", "Set all three under [prices].")
    return [LandAreasCost.of(areas, job.settings["prices.land"] or 0.0, *plan.locate(earthwork.stations))]


def land_warnings(priced: ProfileProblem) -> Iterator[str]:
    if any(isinstance(term, LandAreasCost) and not len(term.halves) for term in priced.priced_terms):
        yield "No [[land]] area lies beside the line. Check their unit, and that eastings come before northings."
