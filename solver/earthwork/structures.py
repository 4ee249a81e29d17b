"""The cost of culverts and small bridges."""

from typing import NamedTuple

import numpy as np

from gradeline.solver.compiled import Floats
from gradeline.solver.rules import Crossing, Structure


class Built(NamedTuple):
    crossing: Crossing
    structure: Structure
    mark: float
    cost: float


def cost_at(structure: Structure, marks: Floats) -> Floats:
    """Whether or not the type suits these working marks."""
    known, costs = np.array(structure.marks), np.array(structure.costs)
    rise = max((costs[-1] - costs[-2]) / (known[-1] - known[-2]), 0) if len(known) > 1 else 0.0
    return np.asarray(np.interp(marks, known, costs) + rise * np.maximum(marks - known[-1], 0))


def cheapest(crossing: Crossing, level: float) -> Built:
    """The cheapest type that suits this level of the profile, or if none does the one that comes nearest."""
    mark = level - crossing.bed
    options = [Built(crossing, one, mark, max(float(cost_at(one, np.array(mark))), 0.0)) for one in crossing.types]
    return min(
        options, key=lambda b: (max(b.structure.least_mark - mark, mark - b.structure.greatest_mark, 1e-6), b.cost)
    )
