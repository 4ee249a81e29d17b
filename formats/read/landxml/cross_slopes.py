"""Reads an alignment's superelevation and cant, from the copy of it that is kept for profile.xml."""

from typing import NamedTuple

import numpy as np

from gradeline.formats.read.landxml.document import Node, child, children, number, numbers, parse
from gradeline.formats.read.model import Alignment
from gradeline.formats.units import INCH, MILLIMETRE
from gradeline.solver.model.arrays import Floats

_STATIONS = "BeginRunoutSta", "BeginRunoffSta", "FullSuperSta", "RunoffSta", "StartofRunoutSta", "EndofRunoutSta"
_LEAST_PERCENT = 0.2  # If every superelevation is under this, they are ratios, although the schema asks for percent.
_LEAST_MILLIMETRES = 0.5  # Likewise, cants are then in metres.
_WIDEST_GAUGE = 100.0  # A greater number is in millimetres.


class StatedCurve(NamedTuple):
    """A Superelevation element. Any of its stations may be NaN."""

    stations: Floats  # normal crown ends, level crown, full begins, full ends, level crown, normal crown begins
    rate: float  # negative if it is adverse


class StatedCant(NamedTuple):
    stations: Floats
    cants: Floats  # the height of the left rail over the right one
    gauge: float
    pivot: str  # the rotationPoint, in lower case


class StatedSlopes(NamedTuple):
    curves: list[StatedCurve]
    cant: StatedCant | None
    warnings: list[str]


def stated_slopes(alignment: Alignment) -> StatedSlopes:
    has_any = b"Superelevation" in alignment.source or b"Cant" in alignment.source
    document = parse(alignment.source, alignment.stationing.unit) if has_any else None
    node = None if document is None else child(document.root, "Alignments", "Alignment")
    if document is None or node is None:
        return StatedSlopes([], None, [])
    warnings: list[str] = []
    curves = _curves(node, document.unit.metres, warnings)
    return StatedSlopes(curves, _cant(node, document.unit.metres, document.unit.imperial, warnings), warnings)


def _value(node: Node, name: str) -> float:
    found = child(node, name)
    return np.nan if found is None else [*numbers(found, 0), np.nan][0]


def _curves(alignment: Node, metres: float, warnings: list[str]) -> list[StatedCurve]:
    found = []
    for node in children(alignment, "Superelevation"):
        if (rate := abs(_value(node, "FullSuperelev"))) > 0:
            stations = np.array([_value(node, name) for name in _STATIONS])
            ends = np.array([number(node, "staStart"), number(node, "staEnd")], np.float64)
            stations[2:4] = np.where(np.isnan(stations[2:4]), ends, stations[2:4])
            is_adverse = node.findtext("{*}AdverseSE", "").strip().lower() == "adverse"
            found.append(StatedCurve(stations * metres, -rate if is_adverse else rate))
    if found and max(abs(curve.rate) for curve in found) < _LEAST_PERCENT:
        warnings.append(f"The input's superelevation of {abs(found[0].rate):g} was read as a ratio, not as percent.")
        return found
    return [curve._replace(rate=curve.rate / 100) for curve in found]


def _cant(alignment: Node, metres: float, imperial: bool, warnings: list[str]) -> StatedCant | None:
    node = child(alignment, "Cant")
    rows = [] if node is None else sorted(map(_cant_station, children(node, "CantStation")), key=lambda row: row[0])
    if node is None or not rows:
        return None
    stations, cants = np.array(rows).T
    scale = (INCH if imperial else MILLIMETRE).metres  # as the schema asks
    if not imperial and 0 < np.abs(cants).max() < _LEAST_MILLIMETRES:
        scale = 1.0
        warnings.append(f"The input's cant of up to {np.abs(cants).max():g} was read in metres, not millimetres.")
    gauge = number(node, "gauge") or 0.0
    gauge *= MILLIMETRE.metres if gauge > _WIDEST_GAUGE else metres
    return StatedCant(stations * metres, cants * scale, gauge, node.get("rotationPoint", "").strip().lower())


def _cant_station(node: Node) -> tuple[float, float]:
    is_left_high = (node.get("curvature") == "cw") != (node.get("adverse") in ("true", "1"))
    return number(node, "station") or 0.0, abs(number(node, "appliedCant") or 0.0) * (1 if is_left_high else -1)
