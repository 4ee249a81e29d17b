"""A triangulated surface, indexed so that it can be sliced along any line."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from gradeline.solver.compiled.kernels import kernel, leaf
from gradeline.solver.model.arrays import Floats, Ints
from gradeline.solver.model.plan import Points

_LEAF = 8  # triangles in a leaf of the index
_ROOM = 2_000_000  # pieces to make room for before they have been counted
TOUCH = 1e-6  # metres; a point this near the edge of a survey is on it


@dataclass(frozen=True, eq=False)
class Terrain:
    name: str
    points: Floats  # (n, 3): easting, northing, level
    faces: Ints  # (m, 3): rows of `points`
    boxes: Floats | None = field(default=None, kw_only=True)  # the index, if `faces` are in its order

    def indexed(self) -> "Terrain":
        """The same surface with its index as a field, so that the index is stored with it."""
        faces, boxes = self._index
        return replace(self, faces=faces, boxes=boxes)

    @cached_property
    def _index(self) -> tuple[Ints, Floats]:
        """Faces along a Z-order curve, under a binary heap of bounding boxes.

        A tree, unlike a grid, is not upset by a thin winding corridor or by long triangles across its bends.
        """
        if self.boxes is not None:
            return self.faces, self.boxes
        corner = self.points[self.faces[:, 0], :2]
        cells = ((corner - corner.min(axis=0)) * (2**24 / max(np.ptp(corner, axis=0).max(), 1.0))).astype(np.int64)
        faces = self.faces[np.argsort(_spread(cells[:, 0]) | _spread(cells[:, 1]) << 1, kind="stable")]
        return faces, _boxes(self.points, faces)

    def slices(self, origins: Points, directions: Points, reach: float) -> tuple[Ints, Floats]:
        """Where each line crosses a face, within `reach` of its origin.

        Returns each piece's line, and its (near offset, near level, far offset, far level).
        """
        return _slices(self.points, *self._index, origins, directions, reach)

    def levels(self, points: Points) -> Floats:
        """The surface's level at each point; NaN off the surface."""
        line, pieces = self.slices(points, np.ones_like(points), TOUCH)
        levels = np.full(len(points), np.nan)
        near, near_level, far, far_level = pieces.T
        share = np.clip(-near / np.maximum(far - near, 1e-12), 0, 1)
        levels[line] = near_level + share * (far_level - near_level)
        return levels


def _spread(bits: Ints) -> Ints:
    """Put a zero between each two bits."""
    masks = (0x0000FFFF0000FFFF, 0x00FF00FF00FF00FF, 0x0F0F0F0F0F0F0F0F, 0x3333333333333333, 0x5555555555555555)
    for shift, mask in zip((16, 8, 4, 2, 1), masks, strict=True):
        bits = (bits | bits << shift) & mask
    return bits


@kernel
def _boxes(points: Floats, faces: Ints) -> Floats:
    """Rows are (west, south, -east, -north), so that a parent is the minimum of its children."""
    leaves = 1
    while leaves * _LEAF < len(faces):
        leaves *= 2
    boxes = np.full((2 * leaves, 4), np.inf)
    for face in range(len(faces)):
        leaf = leaves + face // _LEAF
        for corner in range(3):
            for axis in range(2):
                value = points[faces[face, corner], axis]
                boxes[leaf, axis] = min(boxes[leaf, axis], value)
                boxes[leaf, axis + 2] = min(boxes[leaf, axis + 2], -value)
    for node in range(leaves - 1, 0, -1):
        for side in range(4):
            boxes[node, side] = min(boxes[2 * node, side], boxes[2 * node + 1, side])
    return boxes


@kernel
def _slices(
    points: Floats, faces: Ints, boxes: Floats, origins: Points, directions: Points, reach: float
) -> tuple[Ints, Floats]:
    leaves = len(boxes) // 2
    count = min(len(origins) * (8 if reach <= TOUCH else 64), _ROOM)
    stack = np.empty(128, np.int64)
    while True:  # a second time only if the pieces outnumber that guess
        lines, pieces = np.empty(count, np.int64), np.empty((count, 4))
        count = 0
        for line in range(len(origins)):
            origin, direction = origins[line], directions[line]
            stack[0], depth = 1, 1
            while depth:
                depth -= 1
                node = stack[depth]
                if not _meets(boxes, node, origin, direction, reach):
                    continue
                if node < leaves:
                    stack[depth], stack[depth + 1] = 2 * node + 1, 2 * node
                    depth += 2
                    continue
                for face in range((node - leaves) * _LEAF, min((node - leaves + 1) * _LEAF, len(faces))):
                    if _is_to_one_side(points, faces, face, origin, direction):
                        continue
                    piece = _cross(points, faces, face, origin, direction)
                    if piece[0] <= reach and piece[2] >= -reach:
                        if count < len(lines):
                            lines[count] = line
                            for column in range(4):
                                pieces[count, column] = piece[column]
                        count += 1
        if count <= len(lines):
            return lines[:count], pieces[:count]


@leaf
def _meets(boxes: Floats, node: int, origin: complex, direction: complex, reach: float) -> bool:
    """Separating axes of a box and a line segment."""
    if boxes[node, 0] == np.inf:
        return False
    half_x, half_y = TOUCH - (boxes[node, 2] + boxes[node, 0]) / 2, TOUCH - (boxes[node, 3] + boxes[node, 1]) / 2
    x, y = (boxes[node, 0] - boxes[node, 2]) / 2 - origin.real, (boxes[node, 1] - boxes[node, 3]) / 2 - origin.imag
    u, v = direction.real, direction.imag
    if abs(x) > half_x + reach * abs(u) or abs(y) > half_y + reach * abs(v):
        return False
    return bool(abs(y * u - x * v) <= half_y * abs(u) + half_x * abs(v))


@leaf
def _is_to_one_side(points: Floats, faces: Ints, face: int, origin: complex, direction: complex) -> bool:
    """Whether a line clearly misses a face, as it does most of those in a leaf."""
    least, most = np.inf, -np.inf
    for corner in range(3):
        i = np.uint64(faces[face, corner])
        aside = (points[i, 1] - origin.imag) * direction.real - (points[i, 0] - origin.real) * direction.imag
        least, most = min(least, aside), max(most, aside)
    return bool(least > 2 * TOUCH or most < -2 * TOUCH)


@leaf
def _cross(
    points: Floats, faces: Ints, face: int, origin: complex, direction: complex
) -> tuple[float, float, float, float]:
    """The piece of a line inside a face; offsets are (inf, -inf) if it misses."""
    near, near_level, far, far_level = np.inf, 0.0, -np.inf, 0.0
    for corner in range(3):
        # Both faces on an edge take it in the same order, so that their pieces meet exactly.
        i = min(faces[face, corner], faces[face, (corner + 1) % 3])
        j = max(faces[face, corner], faces[face, (corner + 1) % 3])
        a = (complex(points[i, 0], points[i, 1]) - origin) * direction.conjugate()
        b = (complex(points[j, 0], points[j, 1]) - origin) * direction.conjugate()
        for end in range(3):
            if end == 0 and abs(a.imag) <= TOUCH:
                offset, level = a.real, points[i, 2]
            elif end == 1 and abs(b.imag) <= TOUCH:
                offset, level = b.real, points[j, 2]
            elif end == 2 and min(a.imag, b.imag) < -TOUCH and max(a.imag, b.imag) > TOUCH:
                share = a.imag / (a.imag - b.imag)
                offset, level = a.real + share * (b.real - a.real), points[i, 2] + share * (points[j, 2] - points[i, 2])
            else:
                continue
            if offset < near:
                near, near_level = offset, level
            if offset > far:
                far, far_level = offset, level
    return near, near_level, far, far_level
