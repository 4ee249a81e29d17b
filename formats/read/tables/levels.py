"""Checks that the column which was taken for a table's levels could be that."""

import numpy as np

from gradeline.formats.errors import InputError
from gradeline.formats.read.tables.refusals import NO_LEVELS_ADVICE, UnrelatedTable
from gradeline.formats.read.tables.values import NumberTable
from gradeline.solver.model.arrays import Floats
from gradeline.solver.site import unlevelled

# A table is refused if the rows with no usable level are more than both of these.
_MOST_DROPPED = 1 / 3  # of all its rows
_FEW_DROPPED = 5


def checked_levels(table: NumberTable) -> Floats:
    """Returns a table's levels. Raises InputError if so many are unusable that the column may be the wrong one.

    One placeholder such as -9999 may fill any share, since a grid saved as points marks its empty cells so.
    """
    levels = table.column("level")
    bad = unlevelled(levels, table.unit.metres)
    if len(np.unique(levels[bad & (levels != 0)])) == 1:
        bad &= levels == 0
    if bad.sum() > max(_MOST_DROPPED * len(levels), _FEW_DROPPED):
        cause = f"{bad.sum():,} of its {len(levels):,} rows have a level of zero, or one that no land has."
        mend = (
            f"Check that column {table.layout.columns['level'] + 1} is the level, and its unit; or delete those rows."
        )
        if table.layout.guessed and bad.all():
            raise UnrelatedTable("None of its numbers could be levels. They may be coordinates.", NO_LEVELS_ADVICE)
        raise InputError(cause, mend, f"line {table.lines[bad.argmax()]}")
    return levels
