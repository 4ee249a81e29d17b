"""The solver's front door: set a `ProfileProblem`, then optimise it, appraise a profile, or explain the answer."""

from gradeline.solver.appraisal import Appraisal, appraise
from gradeline.solver.compile_ahead import compile_ahead
from gradeline.solver.compiled.kernels import kernels_on_disk
from gradeline.solver.explain import Explanation, explain
from gradeline.solver.infeasibility.screen import is_ruled_out
from gradeline.solver.optimise import Solution, optimise
from gradeline.solver.problem import ProfileProblem
from gradeline.solver.rivals import Rival, no_dearer_than
from gradeline.solver.search.pvi_grid import FEWEST_SECTIONS
from gradeline.solver.sketch import sketch
from gradeline.solver.structures.span_search import spans_for

__all__ = [
    "FEWEST_SECTIONS",
    "Appraisal",
    "Explanation",
    "ProfileProblem",
    "Rival",
    "Solution",
    "appraise",
    "compile_ahead",
    "explain",
    "is_ruled_out",
    "kernels_on_disk",
    "no_dearer_than",
    "optimise",
    "sketch",
    "spans_for",
]
