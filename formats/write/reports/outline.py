"""The order of the report: what must be decided comes before the profile, and the other tables are folded after it."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from gradeline.formats.wording import listed
from gradeline.formats.write.design import Design
from gradeline.formats.write.geometry.features import words_for
from gradeline.formats.write.reports.columns import Table
from gradeline.formats.write.reports.html_table import cell_texts
from gradeline.formats.write.reports.proof import objective_kind
from gradeline.formats.write.reports.rule_costs import dearest
from gradeline.formats.write.reports.tidiness import rounding_cost

_MOST_STATIONS = 5  # that a sentence names

Tables = dict[str, Table]


class Decision(NamedTuple):
    """A line at the head of the report, which unfolds to its tables."""

    name: str
    topic: str
    sentence: str
    keys: list[str]


def _more_or_less(amount: float) -> str:
    return "more" if amount >= 0 else "less"


def _differs(design: Design, amount: float) -> str:
    """A difference in the objective, as what is said of a profile."""
    if objective_kind(design) == "money":
        return f"costs {abs(amount):,.0f} {_more_or_less(amount)}"
    return f"has {words_for(design).volume(abs(amount))} {_more_or_less(amount)} cut plus fill"


def _traffic(design: Design, tables: Tables) -> str:
    assert design.traffic
    ours, cheapest = design.traffic.ours, design.traffic.cheapest_to_build
    if cheapest is None:
        return "The vehicles were run and reported, but did not shape this profile."
    building = (ours.building or 0.0) - (cheapest.building or 0.0)
    operation = ours.operation.cost - cheapest.operation.cost
    if round(building) == round(operation) == 0:
        return "No profile was found that costs less over its life than the cheapest to build, which this is."
    return (
        f"This profile costs {abs(building):,.0f} {_more_or_less(building)} than the cheapest to build, "
        f"and {abs(operation):,.0f} {_more_or_less(operation)} to operate."
    )


def _rules(design: Design, tables: Tables) -> str:
    return f"{dearest(design) or 'None of the rules that bind was shown to save anything when eased'}."


def _pvis(design: Design, tables: Tables) -> str:
    own = len(design.ours.pvis) - 2
    if (nearest := next((one for one in design.simpler if one.pvis < own), None)) is None:
        return f"No profile was found with fewer than this one's {own} between the ends."
    return (
        f"A profile with {nearest.pvis} between the ends, in place of {own}, {_differs(design, nearest.extra_cost)}, "
        "apart from any price of the PVIs."
    )


def _rounding(design: Design, tables: Tables) -> str:
    if not (extra := rounding_cost(design)):
        return "No better profile was found without round numbers."
    return f"This profile {_differs(design, extra)} than the best that was found without round numbers."


def _drainage(design: Design, tables: Tables) -> str:
    sentences = []
    if low := tables.get("low-points"):
        places = f", at {listed(cell_texts(low.columns[0]))}" if low.height <= _MOST_STATIONS else ""
        sentences.append(f"{low.height} low point{' needs' if low.height == 1 else 's need'} an outlet{places}.")
    if flat := tables.get("flat-stretches"):
        sentences.append(f"Vertical curves are nearly level in {flat.height} place{'s' if flat.height > 1 else ''}.")
    return " ".join(sentences)


def _junctions(design: Design, tables: Tables) -> str:
    words, junctions = words_for(design), design.junctions
    sentences = [f"{sum(one.tied for one in junctions)} of {len(junctions)} tied."]
    if steps := [(abs(one.step), one.station) for one in junctions if one.step is not None and not one.clearance]:
        step, station = max(steps)
        greatest = f"The greatest step is {words.length(step)}, at {words.station(station)}."
        sentences.append(greatest if float(words.number(step).replace(",", "")) else "No step was found.")
    if separations := sum(bool(one.clearance) for one in junctions):
        sentences.append(f"{separations} {'is a grade separation' if separations == 1 else 'are grade separations'}.")
    if unknown := sum(one.step is None for one in junctions):
        sentences.append(f"At {unknown}, the other road has no profile.")
    return " ".join(sentences)


# By name: the topic, the sentence, and the tables. One that has none of its tables is left out.
_DECISIONS: dict[str, tuple[str, Callable[[Design, Tables], str], tuple[str, ...]]] = {
    "traffic": ("Traffic", _traffic, ("whole-life", "runs", "vehicles")),
    "dearest": ("Rules", _rules, ("rule-costs",)),
    "simpler": ("PVIs", _pvis, ("fewer-pvis",)),
    "rounded": ("Rounding", _rounding, ("rounding",)),
    "drainage": ("Drainage", _drainage, ("low-points", "flat-stretches")),
    "steps": ("Junctions", _junctions, ("junctions",)),
}

# The template shows these itself, or says in words what they hold.
_PLACED = ("summary", "bound", "warnings", "breaches", "plan-saving")
_QUANTITIES = "Quantities and cost"  # which takes every table that is named nowhere here
_FOLDS = {
    "Geometry": ("pvis", "bends", "moved", "superelevation"),
    "Checks": ("rules", "plan-rules", "sight"),
    _QUANTITIES: (),
    "Sources": ("inputs", "unused", "settings"),
}


def decisions(design: Design, tables: Tables) -> list[Decision]:
    return [
        Decision(name, topic, sentence(design, tables), present)
        for name, (topic, sentence, keys) in _DECISIONS.items()
        if (present := [key for key in keys if key in tables])
    ]


def folds(keys: Iterable[str]) -> dict[str, list[str]]:
    """The keys of the tables that follow the profile, by the title of their fold."""
    shown = {*_PLACED, *(key for _, _, own in _DECISIONS.values() for key in own)}
    fold_of = {key: title for title, own in _FOLDS.items() for key in own}
    rest = [key for key in keys if key not in shown]
    found = {title: [key for key in rest if fold_of.get(key, _QUANTITIES) == title] for title in _FOLDS}
    return {title: own for title, own in found.items() if own}
