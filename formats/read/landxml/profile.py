"""Reads the designer's profile from a ProfAlign."""

import math

import numpy as np

from gradeline.formats.errors import InputError
from gradeline.formats.read.landxml.document import Document, Node, error_at, numbers, tag
from gradeline.solver.model.arrays import Floats
from gradeline.solver.model.profile import Profile

# metres; a profile may stop this far short of its plan, and is then extended at its last grade. Its curves may also
# overlap by this much.
_TOLERANCE = 1.0
_SAME_PVI = 1e-3  # metres; two PVIs this close in station and in level are one
_SAME_STATION = 1e-6  # metres; each PVI must be at least this far beyond the one before it


def read_profile(document: Document, node: Node) -> tuple[Profile, list[str]]:
    """Reads a ProfAlign as a profile whose curves are all symmetric parabolas. Also says what was mended.

    An unsymmetric parabola becomes two of them, and a circular curve becomes one of the same length.
    """
    items = [item for item in node if tag(item) in ("PVI", "ParaCurve", "UnsymParaCurve", "CircCurve")]
    items, warnings = _without_one_unreadable(document, items)
    written, items = len(items), _without_repeats(document, items)
    warnings += ["A PVI that it repeats was counted once."] if len(items) < written else []
    if len(items) < 2:
        raise error_at(node, "It has fewer than two PVIs.")
    stations, levels = (np.array([numbers(item, 2)[:2] for item in items]) * document.to_metres).T
    if (stray := _out_of_order(items, stations, levels)) is not None:
        warnings.append(f"Its PVI on line {items.pop(stray).sourceline} is not in order of station, and was left out.")
        stations, levels = np.delete(stations, stray), np.delete(levels, stray)
    grades = np.diff(levels) / np.diff(stations)
    inner = (_curve_sides(document, item, *grades[k : k + 2]) for k, item in enumerate(items[1:-1]))
    sides = np.array([(0.0, 0.0), *inner, (0.0, 0.0)])
    overlap = sides[:-1, 1] + sides[1:, 0] - np.diff(stations)
    if overlap.max() > _TOLERANCE:
        worst = int(overlap.argmax())
        first, second = map(document.shown, stations[worst : worst + 2])
        warnings.append(
            f"Its curves at the PVIs {first} and {second} overlap by {document.shown(overlap[worst])}. "
            "Every PVI was kept, and curves that overlap were shortened until they meet."
        )
        sides = _shortened(sides, np.diff(stations), overlap)
    profile = _of_symmetric_curves(stations, levels, sides)
    if profile.lengths.min() <= 0:
        raise error_at(node, f"Its vertical curves overlap by {document.shown(overlap.max())}.")
    return profile, warnings


def _without_one_unreadable(document: Document, items: list[Node]) -> tuple[list[Node], list[str]]:
    """Drops a PVI whose numbers cannot be read, with a warning. Raises InputError if there are several."""
    errors: dict[Node, InputError] = {}
    for item in items:
        try:
            numbers(item, 2)
            _curve_sides(document, item, 0.0, 0.0)
        except InputError as error:
            errors[item] = error
    if len(errors) > 1:
        raise next(iter(errors.values()))
    warnings = [f"Its PVI on {error.place} was left out. {error.cause}" for error in errors.values()]
    return [item for item in items if item not in errors], warnings


def _out_of_order(items: list[Node], stations: Floats, levels: Floats) -> int | None:
    """Returns the one PVI without which the stations rise, if they do not. Raises InputError if one is not enough.

    Where either of two would do, it is the one without which the line rises and falls the less.
    """
    back = np.flatnonzero(np.diff(stations) < _SAME_STATION)
    if not len(back):
        return None
    first = int(back[0])
    enough = [k for k in (first + 1, first) if (np.diff(np.delete(stations, k)) >= _SAME_STATION).all()]
    if not enough or len(items) < 3:
        raise error_at(items[first + 1], "A PVI is not beyond the one before it.")
    # An end is kept if it can be, since the profile must cover the plan.
    return min(enough, key=lambda k: (k in (0, len(items) - 1), np.abs(np.diff(np.delete(levels, k))).sum().round(6)))


def _without_repeats(document: Document, items: list[Node]) -> list[Node]:
    """Drops each PVI that only repeats the one beside it. Of a plain PVI and a curve at one place, the curve stays."""
    kept: list[Node] = []
    for item in items:
        apart = np.subtract(numbers(item, 2)[:2], numbers(kept[-1], 2)[:2]) * document.to_metres if kept else np.inf
        if np.abs(apart).max() > _SAME_PVI:
            kept.append(item)
        elif tag(kept[-1]) == "PVI":
            kept[-1] = item
        elif tag(item) != "PVI" and dict(item.attrib) != dict(kept[-1].attrib):
            kept.append(item)
    return kept


def _shortened(sides: Floats, lengths: Floats, overlap: Floats) -> Floats:
    """Returns the curves' sides shortened in proportion, on each element where they `overlap` too much."""
    shares = np.where(overlap > _TOLERANCE, lengths / (lengths + np.maximum(overlap, 0)), 1.0)
    return np.asarray(sides * np.minimum(np.append(shares, 1.0), np.insert(shares, 0, 1.0))[:, None])


def check_covers_plan(document: Document, node: Node, profile: Profile, start: float, end: float) -> None:
    """Raises InputError unless the profile covers the plan from `start` to `end`."""
    stations = profile.stations
    if stations[0] > start + _TOLERANCE or stations[-1] < end - _TOLERANCE:
        covered = max(min(stations[-1], end) - max(stations[0], start), 0)
        raise error_at(node, f"It covers {document.shown(covered)} of a plan of {document.shown(end - start)}.")


def _curve_sides(document: Document, item: Node, grade_in: float, grade_out: float) -> tuple[float, float]:
    """Returns how far a PVI's curve reaches before it and after it."""
    length = abs(document.length(item, "length") or 0)
    if tag(item) == "CircCurve" and (radius := document.length(item, "radius")):
        length = abs(radius * (math.sin(math.atan(grade_out)) - math.sin(math.atan(grade_in))))
    if tag(item) == "UnsymParaCurve":
        before, after = (abs(document.length(item, side) or 0) for side in ("lengthIn", "lengthOut"))
        if before and after:
            return before, after
    return length / 2, length / 2


def _of_symmetric_curves(stations: Floats, levels: Floats, sides: Floats) -> Profile:
    """Returns the profile of these PVIs, with two parabolas for each curve whose sides differ."""
    grades, rows = np.diff(levels) / np.diff(stations), []
    for k, (station, level, (before, after)) in enumerate(zip(stations, levels, sides, strict=True)):
        if before == after:
            rows.append((station, level, before + after))
        else:
            rows.append((station - before / 2, level - grades[k - 1] * before / 2, before))
            rows.append((station + after / 2, level + grades[k] * after / 2, after))
    return Profile(*np.array(rows).T.copy())
