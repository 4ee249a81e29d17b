"""The price of soil: what makes the paper's cost separate by station.

The cost is the greatest of a·fill + (q1 − a)·cut over a from q1 − q3 to q2. For one `a` it is a sum over stations,
and fill − cut falls as `a` rises. So the optimum is at an end of that range, or at the root of fill − cut.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

from gradeline.solver.earthwork.band import Band
from gradeline.solver.earthwork.prices import Prices
from gradeline.solver.profile.fit import Fit, Task
from gradeline.solver.profile.line import Profile
from gradeline.solver.rules import Rules


@dataclass(frozen=True, eq=False)
class Priced:
    """A line, the task that it is best for, and its exact figures."""

    task: Task
    fit: Fit
    price: float  # a
    shortfall: float  # fill − cut, as a share of fill + cut
    cost: float

    @property
    def rank(self) -> tuple[float, float]:
        return (0.0 if self.fit.valid else float(self.fit.misses.sum())), self.cost


def balance(band: Band, rules: Rules, prices: Prices, start: Profile, guess: float, dense: bool = False) -> Priced:
    """The best levels for the PVIs of `start`, at the paper's cost. `guess` is the likely price."""

    def measured(task: Task, fit: Fit, price: float) -> Priced:
        found = band.earthwork.measure(fit.profile.level_at(band.earthwork.stations))
        shortfall = (found.fill - found.cut) / max(found.fill + found.cut, 1e-9)
        return Priced(task, fit, price, shortfall, prices.total(found.cut, found.fill))

    def solve(price: float, line: Profile) -> Priced:
        task = Task(rules, band.priced(prices.cut_to_fill - price, price))
        return measured(task, task.fit(line, dense), price)

    low, high = prices.cut_to_fill - prices.waste, prices.borrow
    if low >= high:
        # Reuse saves nothing, so the cost is the lesser of the two ends and has no valley between them.
        return min((solve(price, start) for price in sorted({low, high})), key=lambda priced: priced.rank)
    near, far = _bracket(solve, solve(min(max(guess, low), high), start), low, high, prices.cut_to_fill)
    if far is None:
        return near
    near, far = _root(lambda share, a, b: solve(a.price + share * (b.price - a.price), a.fit.profile), near, far, 1e-3)

    # Both lines keep the same linear limits, so a blend does. This also bridges a jump, where a weight is negative.
    def blend(share: float, a: Priced, b: Priced) -> Priced:
        levels = a.fit.profile.levels + share * (b.fit.profile.levels - a.fit.profile.levels)
        return measured(a.task, a.task.judge(replace(a.fit.profile, levels=levels)), a.price)

    return min((*_root(blend, near, far, 1e-9), near, far), key=lambda priced: priced.rank)


def _bracket(
    solve: Callable[[float, Profile], Priced], here: Priced, low: float, high: float, reuse: float
) -> tuple[Priced, Priced | None]:
    """Walk the price towards balance: the last two lines if it is passed, else the line at the end of the range."""
    stride = (high - low) / 50
    while here.shortfall and here.price != (high if here.shortfall > 0 else low):
        price = min(max(here.price + (stride if here.shortfall > 0 else -stride), low), high)
        # Past 0 or q1 a weight is negative and the problem is not convex: go there only if it must be.
        passed = [edge for edge in (0.0, reuse) if min(here.price, price) < edge < max(here.price, price)]
        there = solve(min(passed, key=lambda edge: abs(edge - here.price), default=price), here.fit.profile)
        if there.shortfall * here.shortfall < 0:
            return here, there
        here, stride = there, 3 * stride
    return here, None


def _root(
    between: Callable[[float, Priced, Priced], Priced], a: Priced, b: Priced, tolerance: float
) -> tuple[Priced, Priced]:
    """False position, with a halving now and then. Returns a pair either side of balance, the nearer first."""
    for trial in range(14):
        if abs(b.shortfall) < abs(a.shortfall):
            a, b = b, a
        if abs(a.shortfall) <= tolerance:
            break
        found = between(0.5 if trial % 4 == 3 else a.shortfall / (a.shortfall - b.shortfall), a, b)
        a, b = (found, b) if found.shortfall * a.shortfall > 0 else (found, a)
    return a, b
