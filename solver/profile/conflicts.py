"""Why there is no profile."""

from dataclasses import dataclass

import numpy as np

from gradeline.solver.rules import Control, Rules


@dataclass
class TooShort(Exception):
    """Proved: the whole line is shorter than one element may be."""

    length: float


@dataclass
class TooSteep(Exception):
    """Proved: no allowed grade joins the least level of one control to the greatest of another."""

    above: Control
    below: Control
    grade: float  # what they need; infinite at one station


@dataclass
class NotFound(Exception):
    """Not proved: the search ended on a line that misses these controls, by these distances."""

    misses: list[tuple[Control, float]]


def refuse_impossible(rules: Rules, length: float) -> None:
    if length < rules.min_element_length - 1e-7:
        raise TooShort(length)
    if not rules.controls:
        return
    station, low, high = np.array([(c.station, c.low, c.high) for c in rules.controls]).T
    fall, run = low[:, None] - high[None, :], np.abs(station[:, None] - station[None, :])
    needed = np.where(fall > 1e-9, np.where(run > 0, fall / np.maximum(run, 1e-300), np.inf), 0.0)
    above, below = np.unravel_index(np.argmax(needed), needed.shape)
    grade = float(needed[above, below])
    if grade == np.inf or grade > rules.max_grade + 1e-12:
        raise TooSteep(rules.controls[above], rules.controls[below], grade)
