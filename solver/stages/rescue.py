"""The last resort, for a line that still breaks a rule after stage 5."""

import numpy as np

from gradeline.solver.search.pvi_grid import even_grid, with_bounds
from gradeline.solver.search.search_problem import Candidate, SearchProblem, best_of
from gradeline.solver.stages.elements import elements
from gradeline.solver.stages.final_line import final_line
from gradeline.solver.stages.local_search import local_search
from gradeline.solver.stages.slide import slide

_GRID_PARTS = (7, 16)  # into which the least length is cut; they differ from the usual 10 so that the nodes do


def rescue(search: SearchProblem, line: Candidate, dense: Candidate, *, is_brief: bool) -> Candidate:
    """Let every PVI slide, and then run stages 2 to 5 again on other grids."""
    line = slide(search, line, all_pvis=True)
    for parts in _GRID_PARTS:
        if line.fit.valid:
            break
        step = max(search.table.least_length, float(np.median(np.diff(search.stations)))) / parts
        grid = with_bounds(even_grid(search.stations, step), search.table)
        found = final_line(search, elements(search, dense, [grid]), dense.prices)
        line = best_of(line, local_search(search, slide(search, found, all_pvis=True), dense, is_brief=is_brief))
    return line
