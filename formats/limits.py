"""The most that is read. Each is far above any real job, and is there so that a faulty file is refused quickly."""

from typing import NamedTuple

from gradeline.formats.problem import Problem


class Limit(NamedTuple):
    most: int
    what: str
    mend: str

    def check(self, count: float, place: str = "") -> None:
        if count > self.most:
            raise Problem(f"It has more than {self.most:,} {self.what}, the most that is read.", self.mend, place)


_CLIP = "Clip it to the corridor of the line, or split it."
_AGAIN = "Export it again from the program that made it."

FILE_BYTES = Limit(2_000_000_000, "bytes", _CLIP)
TABLE_BYTES = Limit(300_000_000, "bytes of table", _CLIP)
TABLE_ROWS = Limit(5_000_000, "rows", _CLIP)
LINE_LENGTH = Limit(100_000, "characters on one line", _AGAIN)
XML_NESTING = Limit(64, "levels of nested elements", _AGAIN)
BLOCK_NESTING = Limit(32, "levels of nested blocks", "Explode the blocks, or mend one that contains itself.")
BLOCK_COPIES = Limit(1_000_000, "block references once expanded", "Save the survey and the centre line alone.")
BLOCK_POINTS = Limit(30_000_000, "vertices once its blocks are expanded", BLOCK_COPIES.mend)
GRID_CELLS = Limit(400_000_000, "cells", _CLIP)
PLAN_LENGTH = Limit(5_000_000, "metres of plan", "Check its units and coordinates, or split it.")
STATIONS = Limit(200_000, "stations", "Set a longer step, or thin the table.")

LARGEST = 1e9  # no coordinate, station or level on Earth is this large
