"""Everything that is reported of one profile, from the exact sections."""

from dataclasses import dataclass

import numpy as np

from gradeline.solver.audit import Check, audit
from gradeline.solver.compiled import Floats
from gradeline.solver.earthwork.market import Market, Settlement
from gradeline.solver.earthwork.sections import Earthwork, Quantities
from gradeline.solver.earthwork.structures import Built, cheapest
from gradeline.solver.profile.line import Profile
from gradeline.solver.rules import Pvi, Rules


@dataclass(frozen=True, eq=False)
class Appraisal:
    profile: Profile
    levels: Floats  # at the earthwork's stations
    quantities: Quantities
    settlement: Settlement | None  # None where there are no prices
    structures: list[Built]
    checks: list[Check]

    @property
    def pvis(self) -> list[Pvi]:
        return self.profile.pvis

    @property
    def cost(self) -> float:
        """With no prices, cut plus fill."""
        if self.settlement is None:
            return self.quantities.cut + self.quantities.fill
        return self.settlement.cost + sum(built.cost for built in self.structures)

    @property
    def broken(self) -> list[Check]:
        return [check for check in self.checks if not check.passed]


def appraise(profile: Profile, earthwork: Earthwork, rules: Rules, market: Market | None) -> Appraisal:
    levels = profile.level_at(earthwork.stations)
    quantities = earthwork.measure(levels)
    settlement = market.settle(market.totals(quantities.volumes)) if market else None
    at_crossings = profile.level_at(np.array([crossing.station for crossing in rules.crossings]))
    structures = list(map(cheapest, rules.crossings, at_crossings.tolist()))
    return Appraisal(profile, levels, quantities, settlement, structures, audit(profile.pvis, rules))
