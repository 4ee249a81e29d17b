"""Moves a plan within a corridor. docs/plan.md describes the method."""

from gradeline.solver.plan_search.corridor import Corridor, SectionedLine
from gradeline.solver.plan_search.descent import EXTENT_SLACK, LocalOptimum, PricedLine, Pricer
from gradeline.solver.plan_search.finish import finished
from gradeline.solver.plan_search.given import GivenPlan
from gradeline.solver.plan_search.pricing import DenseLinePricer
from gradeline.solver.plan_search.search import PlanSearch, Restart, first_valid
from gradeline.solver.plan_search.step import NEARLY_MET
from gradeline.solver.plan_search.trial_plan import TrialPlan

__all__ = [
    "EXTENT_SLACK",
    "NEARLY_MET",
    "Corridor",
    "DenseLinePricer",
    "GivenPlan",
    "LocalOptimum",
    "PlanSearch",
    "PricedLine",
    "Pricer",
    "Restart",
    "SectionedLine",
    "TrialPlan",
    "finished",
    "first_valid",
]
