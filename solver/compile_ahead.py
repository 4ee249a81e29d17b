"""Compiles the largest kernels before a job reaches them, so that the first run on an install can use every core.

A kernel is compiled for the types of its arguments. These examples have the types that a job gives it, and no content.
"""

from typing import Any, cast

import numpy as np
from numba import typeof

from gradeline.solver.active_set.cost_tables import LevelCosts, costs_at_levels
from gradeline.solver.active_set.descent import descend
from gradeline.solver.active_set.limits import NodeLimits
from gradeline.solver.active_set.objective import Interpolation, Objective
from gradeline.solver.bound import underestimates as bound
from gradeline.solver.compiled.dispatcher import KernelDispatcher
from gradeline.solver.stages.dynamic_programme import Charges, Mesh, cheapest_path
from gradeline.solver.windows.balance import shortfall
from gradeline.solver.windows.gauss_newton import scratch_for
from gradeline.solver.windows.limits import LayoutRules
from gradeline.solver.windows.sweep import Trials, line_merit, settle, sweep
from gradeline.solver.windows.window_problem import Balance, Counting, WindowProblem

Call = tuple[Any, ...]  # a kernel, and then its arguments


def groups() -> list[list[Call]]:
    """Those in one group share parts. A job needs the first group late and for longest, so it has most to gain."""
    row, table, cube, numbers = np.zeros(1), np.zeros((1, 1)), np.zeros((1, 1, 1)), np.zeros(1, np.int64)
    costs, scratch = LevelCosts(row, row, 0.0, table, row), scratch_for(1, 1)
    problem = WindowProblem(
        costs=costs,
        grade_costs=row,
        balance=Balance(costs, 0.0, 0.0, 0.0, 0.0),
        rules=LayoutRules(row, table, table, 0.0, table, table),
        bounds=table,
        least_grades=table,
        size=0.0,
        marginal_cost=0.0,
        counting=Counting(0.0, 0.0, table, 0.0),
        steep_runs=table,
        drained=table,
    )
    mesh = Mesh(row, table, numbers, numbers, cube, table)
    under = bound.Underestimates(table, table, numbers)
    return [
        [
            (settle, problem, table, scratch),
            (shortfall, problem, table, scratch.model),
            (line_merit, problem, table, scratch),
            (sweep, problem, table, Trials(row, row, table, 0.0), np.zeros(1, np.uint64), scratch),
        ],
        [(cheapest_path, mesh, Charges(costs, table, table, np.zeros((1, 1), np.int64), 0.0, row, row))],
        [
            (descend, Objective(costs, Interpolation(numbers, table), 0.0), NodeLimits(row, table, table), row),
            (costs_at_levels, costs, row),
        ],
        [
            (bound.tilted_minima, under, row),
            (bound.underestimates_at, under, table),
            (bound.made_convex, under),
            (bound.limited, under, row, row),
            (bound.underestimates, table, table, False),
            (bound.closer_samples, table, table),
        ],
    ]


def compile_ahead(turn: int, processes: int) -> None:
    """Compiles this process's share of the groups. Its `turn` is counted from zero."""
    for group in groups()[turn::processes]:
        for kernel, *arguments in group:
            cast(KernelDispatcher, kernel).compile(tuple(map(typeof, arguments)))
