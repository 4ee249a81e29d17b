"""The price of soil: what makes the paper's cost separate by station.

With one soil, the cost is the greatest of a·fill + (q1 − a)·cut over a from q1 − q3 to q2. For one `a` it is a sum
over stations, and fill − cut falls as `a` rises. So the optimum is at an end of that range, or at the root of
fill − cut. Where there are several prices to find, the quadratic model gives them.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gradeline.solver.compiled import Floats
from gradeline.solver.earthwork.band import Band
from gradeline.solver.profile.goal import Goal, Priced, best
from gradeline.solver.profile.limits import comply
from gradeline.solver.profile.line import Profile
from gradeline.solver.profile.proposal import propose


class _Trial(NamedTuple):
    line: Priced
    price: float  # a
    shortfall: float  # fill less the fill that the cut would make, as a share of both


def balance(goal: Goal, band: Band, start: Profile, guess: Floats, dense: bool = False) -> Priced:
    """The best levels for the PVIs of `start`, at the market's true cost. `guess` is the likely prices."""
    market = goal.market
    if not market.simple:
        return _several_prices(goal, band, start, guess, dense)
    demand, soils = market.demands[0], len(market.soils)
    low, high = (float(ends[demand]) for ends in market.price_range())

    def trial(line: Priced, price: float) -> _Trial:
        fill, made = (
            line.totals[0, soils + demand],
            sum(line.totals[0, k] * market.soils[k].bulking for k in market.usable),
        )
        return _Trial(line, price, (fill - made) / max(fill + made, 1e-9))

    def solve(price: float, line: Profile) -> _Trial:
        prices = market.prices_at(np.full(market.shape[1] - soils, price))
        task = goal.task(band, prices)
        return trial(goal.measured(band, task, task.fit(line, dense), prices), price)

    # Past these prices a weight is negative and the problem is not convex.
    turns = [0.0, *(market.soils[k].cut_to_fill / market.soils[k].bulking for k in market.usable)]
    near, far = _bracket(solve, solve(min(max(guess[0, soils + demand], low), high), start), low, high, turns)
    if far is None:
        return near.line
    near, far = _root(lambda t, a, b: solve(a.price + t * (b.price - a.price), a.line.fit.profile), near, far, 1e-3)

    # Both lines keep the same linear limits, so a blend does. This also bridges a jump, where a weight is negative.
    def blend(share: float, a: _Trial, b: _Trial) -> _Trial:
        task, fit = a.line.task, a.line.fit
        levels = fit.profile.levels + share * (b.line.fit.profile.levels - fit.profile.levels)
        fit = task.judge(replace(fit, profile=replace(fit.profile, levels=levels)))
        return trial(goal.measured(band, task, fit, a.line.prices), a.price)

    return min((one.line for one in (*_root(blend, near, far, 1e-9), near, far)), key=lambda line: line.rank)


def _several_prices(goal: Goal, band: Band, start: Profile, guess: Floats, dense: bool) -> Priced:
    """The descent at the model's prices, and the model's own step, are both measured, and the better is kept."""

    def standing(line: Priced, levels: Floats, prices: Floats) -> Priced:
        profile = replace(line.profile, levels=comply(line.fit.limits, levels))
        task = goal.task(band, prices, profile)
        return goal.measured(band, task, task.judge(replace(line.fit, profile=profile)), prices)

    line = goal.fitted(band, start, guess, dense, exact=True)
    line = best(line, standing(line, start.levels, guess))
    for _ in range(4 if dense else 8):
        proposal = propose(goal, line, np.zeros((2, len(start.stations))))
        if proposal is None:
            break
        last = standing(line, line.profile.levels, proposal.prices)
        if line.merit - proposal.merit < (1e-3 if dense else 1e-5) * abs(line.cost):
            return last
        line = best(last, goal.fitted(band, proposal.profile, proposal.prices, dense, exact=True))
        for share in (1, 0.3, 0.1):
            step = share * (proposal.profile.levels - last.profile.levels)
            if (line := best(line, standing(last, last.profile.levels + step, proposal.prices))) is not last:
                break
        if line is last or not band.holds(line.profile.level_at(goal.earthwork.stations)):
            break
    return line


def _bracket(
    solve: Callable[[float, Profile], _Trial], here: _Trial, low: float, high: float, turns: list[float]
) -> tuple[_Trial, _Trial | None]:
    """Walk the price towards balance: the last two lines if it is passed, else the line at the end of the range."""
    stride = (high - low) / 50
    while here.shortfall and here.price != (high if here.shortfall > 0 else low):
        price = min(max(here.price + (stride if here.shortfall > 0 else -stride), low), high)
        passed = [turn for turn in turns if min(here.price, price) < turn < max(here.price, price)]
        there = solve(min(passed, key=lambda turn: abs(turn - here.price), default=price), here.line.fit.profile)
        if there.shortfall * here.shortfall < 0:
            return here, there
        here, stride = there, 3 * stride
    return here, None


def _root(
    between: Callable[[float, _Trial, _Trial], _Trial], a: _Trial, b: _Trial, tolerance: float
) -> tuple[_Trial, _Trial]:
    """False position, with a halving now and then. Returns a pair on either side of balance."""
    for count in range(14):
        if abs(b.shortfall) < abs(a.shortfall):
            a, b = b, a
        if abs(a.shortfall) <= tolerance:
            break
        found = between(0.5 if count % 4 == 3 else a.shortfall / (a.shortfall - b.shortfall), a, b)
        a, b = (found, b) if found.shortfall * a.shortfall > 0 else (found, a)
    return a, b
