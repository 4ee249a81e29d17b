"""The bound at one set of soil prices, by whichever method suits the job's rules and structures."""

from copy import deepcopy
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gradeline.solver.bound.broken_lines import bound_in_windows
from gradeline.solver.bound.curve_multipliers import curve_multipliers
from gradeline.solver.bound.layout_paths import Beam, has_layouts, least_work
from gradeline.solver.bound.relaxed_constraints import RelaxedConstraints
from gradeline.solver.bound.relaxed_costs import RelaxedCosts, Sites, Tilts
from gradeline.solver.bound.soil_prices import SoilPrices
from gradeline.solver.bound.span_paths import least_over_modes
from gradeline.solver.bound.underestimates import Underestimates, made_convex, underestimates_at
from gradeline.solver.costs import PviCost
from gradeline.solver.model.arrays import Floats
from gradeline.solver.search.search_problem import SearchProblem

_POOR = 0.5  # share of the cost; a bound from layouts that is under this is tried by windows too


class SiteCosts(NamedTuple):
    """The sites' costs at some prices of soil."""

    prices: SoilPrices
    as_built: RelaxedCosts  # each in the mode that the profile found builds it in
    by_mode: list[Underestimates]  # not made convex; none unless spans may be chosen
    of_profile: float  # what they make of the profile found


class Bound(NamedTuple):
    value: float
    priced: SiteCosts
    levels: Floats | None  # by site: those of the relaxed line, where the method has one


@dataclass(frozen=True, eq=False)
class Relaxation:
    sites: Sites
    constraints: RelaxedConstraints
    search: SearchProblem  # with the spans of the profile found
    total: float  # roughly what that profile costs

    def volumes(self, levels: Floats) -> Floats:
        """By section, for levels by site."""
        return self.search.earthwork.measure(levels[: len(self.search.stations)]).volumes

    def priced(self, prices: SoilPrices) -> SiteCosts:
        sites, by_mode = self.sites, []
        under = sites.in_earthwork(prices)
        if sites.major_types:
            by_mode = [deepcopy(under), *sites.in_spans]
            for span in self.search.earthwork.spans:
                inside = (sites.stations >= span.start) & (sites.stations <= span.end)
                for mine, its in zip(under, sites.in_spans[sites.major_types.index(span.type)], strict=True):
                    mine[inside] = its[inside]
        under, sections = made_convex(under), len(self.search.stations)
        costs = RelaxedCosts(sites.stations, sections, under, self.search.allocation.usual_price, self.total)
        of_profile = underestimates_at(under, np.zeros((len(sites.stations), 1))).sum()
        return SiteCosts(prices, costs, by_mode, prices.constant + float(of_profile))

    def solved(self, priced: SiteCosts) -> Bound:
        value, levels = self._with_spans(priced) if priced.by_mode else self._in_earthwork(priced)
        return Bound(priced.prices.constant + value, priced, levels)

    def with_limit_price(self, priced: SiteCosts, price: float) -> float:
        """The bound with this multiplier on the number of PVIs. The line must have layouts, and no spans to choose."""
        table, costs = self.constraints.table, priced.as_built
        tilts = curve_multipliers(table, self.sites.profile, costs, self.search.price_of(PviCost), price).tilts
        return priced.prices.constant + tilts.bound(costs)

    def _in_earthwork(self, priced: SiteCosts) -> tuple[float, Floats | None]:
        sites, relaxed, costs, constant = self.sites, self.constraints, priced.as_built, priced.prices.constant
        if not has_layouts(relaxed.table) or relaxed.broken_line:
            return bound_in_windows(relaxed, sites, costs, constant), None
        tilts, _, levels = curve_multipliers(relaxed.table, sites.profile, costs, self.search.price_of(PviCost))
        found = tilts.bound(costs)
        # Where the rules allow a very sharp bend, the layouts earn much from small errors in the moments.
        if constant + found < _POOR * self.total:
            return max(found, bound_in_windows(relaxed, sites, costs, constant)), None
        return found, levels

    def _with_spans(self, priced: SiteCosts) -> tuple[float, Floats | None]:
        """It tries the tilts of all the rules, those of the rules on bending alone, and none.

        The first suit profiles like the one found. But where grades may be steep, a path in a tunnel can earn much by
        swinging with any tilts.
        """
        sites, table = self.sites, self.sites.search.table
        tilts, levels = [Tilts.none(len(sites.stations))], None
        if has_layouts(table):
            of_all_rules, moments, levels = curve_multipliers(table, sites.profile, priced.as_built)
            sections = sites.search.stations
            loads: Floats = np.diff(np.pad(np.diff(moments[: len(sections)]) / np.diff(sections), 1))
            rest = least_work(table, sites.profile, Beam.of(sections, loads))
            tilts += [of_all_rules, Tilts(-np.pad(loads, (0, len(sites.stations) - len(loads))), rest)]
        return least_over_modes(sites, priced.by_mode, tilts), levels
