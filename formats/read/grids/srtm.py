"""Reads an SRTM tile of levels."""

import math
import re

import numpy as np

from gradeline.formats.errors import InputError, cut_short
from gradeline.formats.read.coordinates.systems import (
    WGS_84,
)
from gradeline.formats.read.grids.nodes import Lattice, grid_in_degrees
from gradeline.formats.read.model import Contents, ReadOptions
from gradeline.formats.units import METRE, Unit

_SRTM_NAME = re.compile(r"(?<![a-z])([ns])(\d\d)_?([ew])(\d{3})(?!\d)", re.IGNORECASE)  # the south-west corner
_SRTM_SIDES = (1201, 3601)  # nodes along one degree, at three seconds of arc and at one
_SRTM_VOID = -32768


def read_srtm(data: bytes, stem: str, unit: Unit, options: ReadOptions) -> Contents:
    """Reads an SRTM tile, which is only a square of levels in metres. Its name says where it lies."""
    side, corner = math.isqrt(len(data) // 2), _SRTM_NAME.search(stem)
    if side not in _SRTM_SIDES or len(data) != 2 * side**2:
        raise cut_short()
    if corner is None:
        raise InputError("Its name does not say where it lies.", "Give it back its own name, such as N49E011.hgt.")
    levels = np.frombuffer(data, ">i2").reshape(side, side)
    # A copy that stopped may be filled up with zeros. No coast runs dead straight along a row of cells.
    last = int(np.flatnonzero(levels.any(axis=1)).max(initial=0))
    if last < side - 1 and np.count_nonzero(levels[max(last - 1, 0)]) > side / 2:
        raise cut_short()
    south = int(corner[2]) * (1 if corner[1].upper() == "N" else -1)
    west = int(corner[4]) * (1 if corner[3].upper() == "E" else -1)
    nodes, cell = np.where(levels == _SRTM_VOID, np.float32(np.nan), levels), 1 / (side - 1)
    return grid_in_degrees(stem, nodes, Lattice(complex(west, south + 1), cell, -1j * cell), WGS_84, METRE, options)
