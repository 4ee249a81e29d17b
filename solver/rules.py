"""The design rules, as plain values. The optimiser and the audit each read them in their own way."""

from dataclasses import dataclass
from math import inf


@dataclass(frozen=True)
class Control:
    """Bounds on the finished level at one station. A fixed end is a control too."""

    name: str
    station: float
    low: float = -inf
    high: float = inf


@dataclass(frozen=True)
class Rules:
    """Grades are ratios (0.012 is 1.2%). The defaults impose nothing."""

    max_grade: float = inf
    max_grade_change: float = inf
    min_element_length: float = 0.0
    min_crest_radius: float = 0.0
    min_sag_radius: float = 0.0
    controls: tuple[Control, ...] = ()
