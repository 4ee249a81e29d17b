"""Everything that is reported of one profile, from the exact sections."""

from dataclasses import dataclass, replace

import numpy as np

from gradeline.solver.audit import Check, audit
from gradeline.solver.compiled import Floats
from gradeline.solver.earthwork.market import Market
from gradeline.solver.earthwork.sections import Earthwork, Quantities
from gradeline.solver.earthwork.settlement import Settlement, settle
from gradeline.solver.earthwork.structures import Built, cheapest
from gradeline.solver.profile.line import Profile
from gradeline.solver.rules import Pvi, Rules, Span


@dataclass(frozen=True, eq=False)
class Appraisal:
    profile: Profile
    levels: Floats  # at the earthwork's stations
    quantities: Quantities
    settlement: Settlement | None  # None where there are no prices
    structures: list[Built]
    checks: list[Check]
    spans: list[tuple[Span, float]]  # each viaduct and tunnel, with its cost
    land: float  # the area taken by earthwork
    land_cost: float

    @property
    def pvis(self) -> list[Pvi]:
        return self.profile.pvis

    @property
    def structures_cost(self) -> float:
        return sum(built.cost for built in self.structures) + sum(cost for _, cost in self.spans)

    @property
    def cost(self) -> float:
        """With no prices, cut plus fill."""
        if self.settlement is None:
            return self.quantities.cut + self.quantities.fill
        return self.settlement.cost + self.structures_cost + self.land_cost

    @property
    def broken(self) -> list[Check]:
        return [check for check in self.checks if not check.passed]


def appraise(profile: Profile, earthwork: Earthwork, rules: Rules, market: Market | None) -> Appraisal:
    """With the viaducts and tunnels that the rules hold."""
    earthwork = earthwork if earthwork.spans == rules.spans else replace(earthwork, spans=rules.spans)
    levels = profile.level_at(earthwork.stations)
    quantities = earthwork.measure(levels)
    settlement = settle(market, market.totals(quantities.volumes)) if market else None
    at_crossings = profile.level_at(np.array([crossing.station for crossing in rules.open_crossings]))
    structures = list(map(cheapest, rules.open_crossings, at_crossings.tolist()))
    spans = [(span, float(earthwork.span_costs(levels[:, None], [span]).sum())) for span in rules.spans]
    land = float(earthwork.land(quantities.extent).sum())
    checks = audit(profile.pvis, rules)
    return Appraisal(
        profile, levels, quantities, settlement, structures, checks, spans, land, land * earthwork.land_price
    )
