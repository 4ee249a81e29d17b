"""How far each section may reach before it runs into another, on the inside of a tight bend or a hairpin."""

import numpy as np
from scipy.spatial import KDTree

from gradeline.solver.model.arrays import Floats
from gradeline.solver.model.plan import Plan

_SHORT_OF_IT = 0.98  # Sections stop this share of the way to where they would meet, so that no triangle folds over.
_LEAST = 0.05  # metres; a section keeps this much of each side, even where the line crosses itself
_APART = 0.5  # metres along the line; nearer sections do not limit one another, since rounding would decide it


def clearances(plan: Plan, stations: Floats, reach: float) -> Floats:
    """Returns the offsets, (n, left and right), beyond which a point is nearer to another section's centre.

    Where that is further than `reach`, the offset may be given as infinite.
    """
    centres, directions = plan.locate(stations)
    pairs = KDTree(np.column_stack((centres.real, centres.imag))).query_pairs(
        2 * reach / _SHORT_OF_IT, output_type="ndarray"
    )
    own, other = np.concatenate((pairs, pairs[:, ::-1])).T
    seen = (centres[other] - centres[own]) / directions[own]  # ahead + to the left·i
    is_in_the_way = (seen.imag != 0) & (np.abs(stations[other] - stations[own]) > _APART)
    own, seen, found = own[is_in_the_way], seen[is_in_the_way], np.full((len(stations), 2), np.inf)
    np.minimum.at(found, (own, (seen.imag < 0).astype(np.int64)), np.abs(seen) ** 2 / (2 * np.abs(seen.imag)))
    return np.asarray(np.maximum(_SHORT_OF_IT * found, _LEAST))
