"""Tries the input's own profile as a start, so that the answer is no worse than it if it keeps the rules."""

import numpy as np

from gradeline.solver.constraints.layout import shortest_elements, spaced, trimmed
from gradeline.solver.model.profile import Profile
from gradeline.solver.search.refine import refine
from gradeline.solver.search.search_problem import Candidate, SearchProblem, best_of
from gradeline.solver.stages.slide import slide

_IN_THE_RUNNING = 1.1  # times the line's cost; a seed that is dearer even with its best levels is not slid


def no_worse_than_seed(search: SearchProblem, line: Candidate, seed: Profile) -> Candidate:
    start = trimmed(search.table.held_offset.remove(seed), search.stations[0], search.stations[-1])
    if not line.subproblem.fit(start).valid:
        start = start.only(np.searchsorted(start.stations, shortest_elements(start.stations, search.table)))
    rival = refine(search, spaced(start, search.table), line.prices, line.subproblem.costs.spacing)
    if line.fit.valid and rival.cost > _IN_THE_RUNNING * line.cost:
        return line
    return best_of(line, rival, slide(search, rival))
