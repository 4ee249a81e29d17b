"""Everything that is reported of one profile, from the exact sections."""

from dataclasses import dataclass

from gradeline.solver.audit import Check, Pvi, audit
from gradeline.solver.compiled import Floats
from gradeline.solver.earthwork.prices import Prices
from gradeline.solver.earthwork.sections import Earthwork, Quantities
from gradeline.solver.profile.line import Profile
from gradeline.solver.rules import Rules


@dataclass(frozen=True, eq=False)
class Appraisal:
    profile: Profile
    pvis: list[Pvi]
    levels: Floats  # at the earthwork's stations
    quantities: Quantities
    cost: float
    checks: list[Check]

    @property
    def broken(self) -> list[Check]:
        return [check for check in self.checks if not check.passed]


def appraise(profile: Profile, earthwork: Earthwork, rules: Rules, prices: Prices) -> Appraisal:
    stations = earthwork.stations
    pvis = [Pvi(*map(float, row)) for row in zip(profile.stations, profile.levels, profile.curves, strict=True)]
    levels = profile.level_at(stations)
    quantities = earthwork.measure(levels)
    checks = audit(pvis, rules, float(stations[0]), float(stations[-1]))
    return Appraisal(profile, pvis, levels, quantities, prices.total(quantities.cut, quantities.fill), checks)
