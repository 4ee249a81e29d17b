"""What becomes of the soil, and what that costs.

Within each balance section, cut of each soil is placed as fill that it may serve, or is wasted; fill that is still
wanted is borrowed. The cheapest such plan is a small linear programme. With one soil it is the paper's formula.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np
from scipy import sparse

from gradeline.solver.compiled import Floats, Ints
from gradeline.solver.earthwork.sections import Earthwork
from gradeline.solver.earthwork.soils import FILL_CLASSES, Soil


class Use(NamedTuple):
    """One way to deal with soil, in one balance section."""

    kind: Literal["cut_to_fill", "borrow", "waste"]
    section: int
    soil: Soil
    demand: int | None  # the class of fill that it meets

    @property
    def price(self) -> float:
        return float(getattr(self.soil, self.kind))


class Settlement(NamedTuple):
    cost: float
    volumes: Floats  # of each use: cut in place, or borrow compacted


@dataclass(frozen=True, eq=False)
class Market:
    """Totals and prices have a row for each balance section, and columns for each soil's cut and each fill class."""

    soils: tuple[Soil, ...]
    sources: tuple[Soil, ...]  # what may be borrowed; every class in `demand` is served
    edges: tuple[float, ...]  # of the balance sections
    shares: Floats  # (n, sections): how each station's volume is divided
    demand: Ints  # (n,): the class of fill that each station needs

    @classmethod
    def of(cls, earthwork: Earthwork, sources: tuple[Soil, ...], barriers: tuple[float, ...], demand: Ints) -> "Market":
        start, end = float(earthwork.stations[0]), float(earthwork.stations[-1])
        edges = (start, *sorted({barrier for barrier in barriers if start < barrier < end}), end)
        lengths = np.column_stack([earthwork.lengths(a, b) for a, b in pairwise(edges)])
        return cls(earthwork.soils, sources, edges, lengths / np.maximum(earthwork.weights, 1e-9)[:, None], demand)

    @classmethod
    def by_volume(cls, earthwork: Earthwork) -> "Market":
        """Nothing is reused and every price is one, so that cost is cut plus fill."""
        market = cls.of(earthwork, (Soil("fill", borrow=1.0),), (), np.zeros(len(earthwork.stations), np.int64))
        return replace(market, soils=tuple(Soil(soil.name, "unusable", waste=1.0) for soil in market.soils))

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.edges) - 1, len(self.soils) + len(FILL_CLASSES)

    def spread(self, volumes: Floats) -> Floats:
        """Stations' volumes (n, soils + 1), with the fill put under its class."""
        fill = volumes[:, -1:] * (self.demand[:, None] == np.arange(len(FILL_CLASSES)))
        return np.column_stack((volumes[:, :-1], fill))

    def totals(self, volumes: Floats) -> Floats:
        return np.asarray(np.einsum("is,ik->sk", self.shares, self.spread(volumes)))

    def sensitivity(self, slopes: Floats) -> sparse.csr_matrix:
        """How each total changes with each station's level, from how the station's own volumes do."""
        (station, section), spread = np.nonzero(self.shares), self.spread(slopes)
        values, kinds = self.shares[station, section, None] * spread[station], self.shape[1]
        rows, columns = section[:, None] * kinds + np.arange(kinds), np.repeat(station, kinds)
        matrix = sparse.csr_matrix(
            (values.ravel(), (rows.ravel(), columns)), shape=(self.shape[0] * kinds, len(slopes))
        )
        matrix.eliminate_zeros()
        return matrix

    def weights(self, prices: Floats) -> Floats:
        """What a cubic metre of each soil's cut, and of fill, costs at each station."""
        local, count = np.einsum("is,sk->ik", self.shares, prices), len(self.soils)
        return np.column_stack((local[:, :count], local[np.arange(len(local)), count + self.demand]))

    def borrowed(self, demand: int) -> Soil:
        return min((soil for soil in self.sources if soil.serves(demand)), key=lambda soil: soil.borrow)

    @cached_property
    def demands(self) -> list[int]:
        return sorted(set(self.demand.tolist()))

    @cached_property
    def uses(self) -> list[Use]:
        uses: list[Use] = []
        for section in range(self.shape[0]):
            uses += [
                Use("cut_to_fill", section, soil, k) for k in self.demands for soil in self.soils if soil.serves(k)
            ]
            uses += [Use("borrow", section, self.borrowed(k), k) for k in self.demands]
            uses += [Use("waste", section, soil, None) for soil in self.soils]
        return uses

    @cached_property
    def programme(self) -> tuple[Floats, sparse.csr_matrix]:
        """Prices c and a matrix A: the cost is the least c·x with A·x = totals, x ≥ 0."""
        matrix = np.zeros((*self.shape, len(self.uses)))
        for column, use in enumerate(self.uses):
            if use.kind != "borrow":
                matrix[use.section, self.soils.index(use.soil), column] = 1
            if use.demand is not None:
                matrix[use.section, len(self.soils) + use.demand, column] = (
                    1 if use.kind == "borrow" else use.soil.bulking
                )
        return np.array([use.price for use in self.uses]), sparse.csr_matrix(matrix.reshape(-1, len(self.uses)))

    @cached_property
    def usable(self) -> list[int]:
        return [k for k, soil in enumerate(self.soils) if soil.serves(self.demands[0])]

    @property
    def simple(self) -> bool:
        """The paper's case: one price of fill decides everything."""
        return self.shape[0] == 1 and len(self.demands) == 1 and len(self.usable) <= 1

    def prices_at(self, fill: Floats) -> Floats:
        """All prices, given what each class of fill is worth: cut goes to its best use, or to waste."""
        cuts = [
            min([soil.waste] + [soil.cut_to_fill - soil.bulking * fill[k] for k in self.demands if soil.serves(k)])
            for soil in self.soils
        ]
        return np.tile(np.concatenate((cuts, fill)), (self.shape[0], 1))

    def price_range(self) -> tuple[Floats, Floats]:
        """The least and the most that each class of fill can be worth: with cut to spare, and with none."""
        least, most = np.zeros((2, len(FILL_CLASSES)))
        for k in self.demands:
            most[k] = self.borrowed(k).borrow
            least[k] = min([most[k]] + [(s.cut_to_fill - s.waste) / s.bulking for s in self.soils if s.serves(k)])
        return least, most

    def likely_prices(self) -> Floats:
        """A start at which no volume has a negative price, if there is one: half of q1 each for cut and fill."""
        reuse = min((self.soils[k].cut_to_fill / self.soils[k].bulking for k in self.usable), default=0.0)
        return self.prices_at(np.clip(reuse / 2, *self.price_range()))

    def settle(self, totals: Floats) -> Settlement:
        prices, matrix = self.programme
        if self.simple:
            volumes = self._paper(totals[0])
        else:
            from scipy.optimize import LinearConstraint, milp  # slow to import, and most jobs do without

            equations = LinearConstraint(sparse.csc_array(matrix), totals.ravel(), totals.ravel())
            volumes = np.maximum(np.array(milp(prices, constraints=equations).x, dtype=np.float64), 0)
        return Settlement(float((prices * volumes).sum()), volumes)

    def _paper(self, totals: Floats) -> Floats:
        cuts, fill, reused = totals[: len(self.soils)].copy(), totals[len(self.soils) :].sum(), []
        for k in self.usable:
            soil = self.soils[k]
            pays = soil.cut_to_fill <= soil.waste + soil.bulking * self.borrowed(self.demands[0]).borrow
            reused = [min(cuts[k], fill / soil.bulking) * pays]
            cuts[k], fill = cuts[k] - reused[0], max(fill - reused[0] * soil.bulking, 0)
        return np.array([*reused, fill, *cuts])
