"""What each rule costs: what would be saved if it were eased a little."""

import math
from typing import NamedTuple, assert_never

from gradeline.formats.wording import Wording
from gradeline.formats.write.design import Design
from gradeline.formats.write.geometry.features import words_for
from gradeline.formats.write.reports.columns import Column, Columns, Table
from gradeline.formats.write.reports.proof import objective_kind, weighs_traffic
from gradeline.solver.model.ranges import Range
from gradeline.solver.model.results import RuleCost
from gradeline.solver.model.rule import RuleUnit
from gradeline.solver.model.rule_set import Control, Limit
from gradeline.solver.rules import rule_of


class EasedRule(NamedTuple):
    rule: str
    subject: str  # what is raised or lowered
    unit: RuleUnit
    limit: float
    eased: float
    ranges: tuple[Range, ...]  # in which it is eased
    local: bool  # whether the words must say where
    saving: float
    solved: bool


def easings(design: Design) -> list[EasedRule]:
    """Those that were solved again come first."""
    return list(map(_easing, design.rule_costs))


def _easing(one: RuleCost) -> EasedRule:
    rule, eased = one.rule, one.eased
    figure = one.estimate if one.solved is None else one.solved, one.solved is not None
    if isinstance(rule, Limit) and isinstance(eased, Limit):
        local = eased.ranges != rule.ranges
        return EasedRule(
            rule.name, rule.name, rule_of(rule).unit, rule.value, eased.value, eased.ranges, local, *figure
        )
    assert isinstance(rule, Control) and isinstance(eased, Control)
    old, new = (rule.low, eased.low) if eased.low != rule.low else (rule.high, eased.high)
    which = "fixed" if rule.low == rule.high else "least" if new < old else "greatest"
    subject = f"the {which} level of {rule.name}"
    return EasedRule(rule.name, subject, "level", old, new, ((rule.station, rule.station),), True, *figure)


def sentence(design: Design, one: EasedRule) -> str:
    words = words_for(design)
    old, new = (_value(words, one.unit, value) for value in (one.limit, one.eased))
    change = f"{'Raising' if one.eased > one.limit else 'Lowering'} {one.subject} from {old} to {new}"
    change = f"Lifting {one.subject}" if one.unit == "switch" else change
    return f"{change}{_where(words, one)} {_gain(design, one)}"


def dearest(design: Design) -> str:
    """The sentence for the rule that saves most. It heads the report, so it is never a mere estimate."""
    found = [one for one in easings(design) if one.solved and one.saving >= _objective_unit(design)[1]]
    return sentence(design, max(found, key=lambda one: one.saving)) if found else ""


def _value(words: Wording, unit: RuleUnit, value: float) -> str:
    match unit:
        case "level":
            return words.level(value)
        case "count" | "switch":
            return f"{value:.0f}"
        case "grade":
            digits, symbol = words.grade(value)[:-1], words.grade(value)[-1]
        case "length" | "radius" | "height":
            digits, symbol = words.number(value), f" {words.unit}"
        case _:
            assert_never(unit)
    return digits.rstrip("0").rstrip(".") + symbol


def _where(words: Wording, one: EasedRule) -> str:
    if not (one.local and one.ranges):
        return ""
    start, end = words.station(one.ranges[0][0], 2), words.station(one.ranges[-1][1], 2)
    return f" at {start}" if start == end else f" between {start} and {end}"


def _objective_unit(design: Design) -> tuple[str, float]:
    """The objective's unit, and how many of the solver's make one."""
    return ("", 1) if design.objective == "cost" else words_for(design).bulk


def _gain(design: Design, one: EasedRule) -> str:
    unit, size = _objective_unit(design)
    if (amount := one.saving / size) < 1:
        return "was not found to save anything" if one.solved else "might save next to nothing"
    rounded = round(amount, 1 - math.floor(math.log10(amount)))  # to two significant figures
    gain = f"{'saves' if one.solved else 'might save'} about {rounded:,.0f}"
    return f"{gain} {unit} of cut plus fill" if unit else gain


def rule_costs_table(design: Design, make: Columns) -> Table:
    found = easings(design)
    columns = [
        Column("Change", [sentence(design, one) for one in found]),
        make.of(objective_kind(design), "Saving", [one.saving for one in found]),
        Column("Found by", ["solving again" if one.solved else "estimate only" for one in found]),
    ]
    note = (
        "Each rule is eased alone, so the savings do not add up. Solving again starts from this profile's PVIs, and a "
        "new search may save more. An estimate is first-order, from the multipliers, and can be far too high: "
        "[explain] rule_costs sets how many are solved again."
    )
    if weighs_traffic(design):
        note += " The traffic's part of each saving is estimated, and not simulated."
    return Table("What each rule costs", columns, note)
