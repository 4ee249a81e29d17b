"""Finds a drawing's centre lines: from the settings, from layer names, or as the one line that stands out."""

import json
from itertools import combinations

import numpy as np

from gradeline.formats.errors import InputError
from gradeline.formats.read.common.plan_joints import check_joints
from gradeline.formats.read.common.vocabulary import is_not_ground
from gradeline.formats.read.dxf.chains import Chain, chains_of, gap_between
from gradeline.formats.read.dxf.long_sections import is_drawn_profile
from gradeline.formats.read.dxf.shapes import Layer
from gradeline.formats.read.landxml.plan_document import drawn_document
from gradeline.formats.read.model import Alignment, Contents
from gradeline.formats.read.size_limits import PLAN_LENGTH
from gradeline.formats.stations import Stationing
from gradeline.formats.units import Unit, shown_in
from gradeline.solver.model.plan import Plan

_SHORTEST = 20.0  # metres; a shorter line is a tick or a symbol
_MOST_LINES = 30  # A layer with more separate lines than this is not taken to hold centre lines.
_MOST_STRINGS = 5000  # A drawing with more strings than this is not searched for a centre line that has no name.
_BESIDE = 15.0  # metres; construction lines keep this near to their centre line, or within _BESIDE_SHARE of its length
_BESIDE_SHARE = 0.05
_MINOR_SHARE = 0.3  # A line up to this share of the longest line's length is no rival to it.
_RIVAL_SHARE = 0.9  # A line above this share of the longest line's length could as well be the centre line.
_IN_LINE_COSINE = 0.9  # A short line within about 25 degrees of a line's direction continues that line.
_COPY_TOLERANCE = 0.05  # metres; two lines whose ends and lengths agree this closely are one line drawn twice
_MOST_SCRAPS = 100  # Only this many short lines are checked for gaps, to bound the time.
_MOST_SAMPLES = 20_000  # The longest line is sampled at about this many points at most, to bound the time.
_RIVAL_SAMPLES = 25  # Another line's distance from the longest is measured at this many points.
_LAYERS_OFFERED = 6  # A message suggests at most this many layers.


def read_lines(name: str, layer: Layer, unit: Unit, contents: Contents) -> None:
    """Adds to `contents` an alignment for each long line on a layer that is known to hold centre lines."""
    chains = chains_of(layer.strings)
    long = [chain for chain in chains if chain.length >= min(_SHORTEST, chains[0].length)]
    try:
        _check_unbroken(long, chains[len(long) :], unit)
    except InputError as error:
        contents.unreadable.append((name, InputError(error.cause, error.mend, f'layer "{name}"')))
        return
    if len(long) < len(chains):
        contents.left_out.append(f'{len(chains) - len(long)} short lines on the layer "{name}".')
    # Lines are numbered by position, so that a line keeps its number when another grows longer than it.
    for k, chain in enumerate(sorted(long, key=lambda chain: (chain.start.real, chain.start.imag)), 1):
        own = f"{name} {k}" if len(long) > 1 else name
        try:
            contents.alignments.append(drawn_alignment(own, Plan(0.0, chain.elements), shown_in(unit)))
        except InputError as error:
            contents.unreadable.append((own, InputError(error.cause, error.mend, f'layer "{name}"')))


def drawn_alignment(name: str, plan: Plan, unit: Unit) -> Alignment:
    """Builds an alignment from a line in a drawing, with a warning that says where its stations start."""
    stationing, start = Stationing(unit), plan.start_station
    origin = (
        f"A drawing has no stations: the line starts at {_point_text(plan.elements[0].start, unit)} with station "
        f"{stationing.label(start)}. [dxf] start_station and reverse change that."
    )
    warnings, source = (origin, *check_joints(plan, stationing)), drawn_document(plan, unit)
    return Alignment(name, start, plan.end_station, stationing, plan=plan, source=source, warnings=warnings, drawn=True)


def _point_text(point: complex, unit: Unit) -> str:
    return f"({point.real / unit.metres:.3f}, {point.imag / unit.metres:.3f})"


def _check_unbroken(chains: list[Chain], scraps: list[Chain], unit: Unit) -> None:
    """Raises InputError if the lines are too many, fork or have a gap. `scraps` are the layer's short lines."""
    alone = "Put each centre line on a layer of its own, and name it in [dxf] centre_line."
    if len(chains) > _MOST_LINES:
        raise InputError(f"It has {len(chains)} separate lines.", alone)
    for chain in chains:
        if chain.fork is not None:
            raise InputError(f"The line forks at {_point_text(chain.fork, unit)}.", alone)
    pairs = [*combinations(chains, 2), *((chain, scrap) for chain in chains for scrap in scraps[:_MOST_SCRAPS])]
    for one, other in pairs:
        if (gap := gap_between(one, other)) and (other in chains or _continues(one, other, gap[1])):
            cause = f"The line has a gap of {gap[1] / unit.metres:,.3f} {unit.symbol} at {_point_text(gap[0], unit)}."
            raise InputError(cause, "Join its ends. If they are two lines, put each on a layer of its own.")


def _continues(chain: Chain, scrap: Chain, gap: float) -> bool:
    """Returns whether a short line continues `chain` after a gap. A tick at the end lies across the line instead."""
    is_at_end = abs(scrap.start - chain.end) < abs(scrap.start - chain.start)
    heading = chain.elements[-1].end_heading if is_at_end else chain.elements[0].heading
    along = ((scrap.end - scrap.start).conjugate() * np.exp(1j * heading)).real
    return bool(gap < _SHORTEST and abs(along) > _IN_LINE_COSINE * scrap.length)


def read_longest_line(layers: dict[str, Layer], stem: str, unit: Unit, contents: Contents) -> None:
    """Finds the centre line of a drawing that has no ground, and no layer named as a centre line.

    The longest line is added to `contents` if all the others are short or run beside it. Otherwise `contents.no_line`
    asks the user to name the layer.
    """
    layers = {name: layer for name, layer in layers.items() if layer.strings and not is_not_ground(name)}
    names = sorted(layers, key=lambda name: -sum(len(string.vertices) for string in layers[name].strings))
    if sum(len(layer.strings) for layer in layers.values()) <= _MOST_STRINGS:
        found = [(name, c) for name, layer in layers.items() for c in chains_of(layer.strings) if not c.closed]
        found = sorted((pair for pair in found if pair[1].length >= _SHORTEST), key=lambda pair: -pair[1].length)
        names = list(dict.fromkeys(name for name, _ in found))
        if found and _stands_out(found):
            if is_drawn_profile(found[0][1], (names[0], stem), unit):
                contents.unreadable.append((stem if names[0] == "0" else names[0], _long_section_error(names[0])))
                return
            read_lines(stem if names[0] == "0" else names[0], layers[names[0]], unit, contents)
            contents.warnings.append(
                f'The longest line, on the layer "{names[0]}", was taken for the centre line. '
                f"To confirm it, set [dxf] centre_line = [{json.dumps(names[0], ensure_ascii=False)}]."
            )
            return
    contents.no_line = which_layer_error(names)


def _long_section_error(layer: str) -> InputError:
    return InputError(
        "Its longest line seems to be a long section, with stations across and levels up, and not a line in plan.",
        "Give the ground as a table of stations and levels. If the line is in plan, set under [dxf]: "
        f"centre_line = [{json.dumps(layer, ensure_ascii=False)}].",
        f'layer "{layer}"',
    )


def which_layer_error(names: list[str]) -> InputError | None:
    """Returns an error that asks which of these layers holds the centre line, or None if there are no layers."""
    options = " or ".join(f"centre_line = [{json.dumps(name, ensure_ascii=False)}]" for name in names[:_LAYERS_OFFERED])
    mend = f"If one is, keep it alone on its layer and name that in gradeline.toml, under [dxf]: {options}."
    return InputError("None of its lines is clearly a centre line.", mend) if names else None


def _stands_out(found: list[tuple[str, Chain]]) -> bool:
    """Returns whether the first line is clearly the centre line. `found` is (layer, line), longest first."""
    (name, longest), others = found[0], found[1:]
    if longest.length > PLAN_LENGTH.most:
        return False
    plan = Plan(0.0, longest.elements)
    line = plan.locate(plan.stations(max(_BESIDE / 3, plan.length / _MOST_SAMPLES)))[0]
    for own, chain in others:
        if own == name:
            return False
        if chain.length > _MINOR_SHARE * longest.length:
            points = Plan(0.0, chain.elements).locate(np.linspace(0, chain.length, _RIVAL_SAMPLES))[0]
            apart = np.abs(points[:, None] - line).min(axis=1)
            # Of two lines side by side and about as long, either could be the centre line or an edge of the road.
            if np.median(apart) > max(_BESIDE, _BESIDE_SHARE * longest.length) or (
                chain.length > _RIVAL_SHARE * longest.length and not _is_copy(chain, longest)
            ):
                return False
    return True


def _is_copy(one: Chain, other: Chain) -> bool:
    ends = min(max(abs(one.start - way.start), abs(one.end - way.end)) for way in (other, other.reversed()))
    return ends < _COPY_TOLERANCE and abs(one.length - other.length) < _COPY_TOLERANCE
