"""A Surface's triangles."""

import numpy as np

from gradeline.formats.landxml.document import LARGEST, Document, Node, child, children, fault, numbers, tag
from gradeline.solver.compiled import Floats
from gradeline.solver.site.terrain import Terrain


def read_surface(document: Document, surface: Node, name: str) -> Terrain | None:
    """None if it has no visible triangles."""
    pnts, faces = child(surface, "Definition", "Pnts"), child(surface, "Definition", "Faces")
    if pnts is None or faces is None:
        return None
    nodes = list(children(pnts, "P"))
    # Bit 0 of `i` marks a face outside the boundary or in a hole.
    visible = [
        face
        for block in children(surface, "Definition", "Faces")
        for face in children(block, "F")
        if not face.get("i", "").strip().lower().endswith(("1", "3", "true"))
    ]
    if not nodes or not visible:
        return None
    points = _triples(nodes)[:, [1, 0, 2]] * document.unit.metres
    ids, corners = _ids(nodes), _triples(visible)
    order = np.argsort(ids, kind="stable")
    clash = np.flatnonzero((np.diff(ids[order]) == 0) & np.diff(points[order], axis=0).any(axis=1))
    if len(clash):
        raise fault(nodes[order[clash[0] + 1]], f"Two different points have the id {ids[order[clash[0]]]:.0f}.")
    rows = order[np.minimum(np.searchsorted(ids[order], corners), len(ids) - 1)]
    unknown = np.argwhere(ids[rows] != corners)
    if len(unknown):
        face, corner = unknown[0]
        raise fault(visible[face], f"A face uses the point {corners[face, corner]:.0f}, which is not in the surface.")
    return Terrain(name, np.ascontiguousarray(points), np.ascontiguousarray(rows, dtype=np.int64))


def _triples(nodes: list[Node]) -> Floats:
    """All at once; one by one only to find the place of a fault."""
    try:
        values = np.loadtxt(
            [(node.text or "").replace("\n", " ").strip() or "?" for node in nodes], ndmin=2, comments=None
        )
        if values.shape == (len(nodes), 3) and (np.abs(values) < LARGEST).all():
            return values
    except ValueError:
        pass
    rows = [numbers(node, 3) for node in nodes]
    for node, row in zip(nodes, rows, strict=True):
        if len(row) != 3:
            cause = f"{tag(node)} holds {len(row)} numbers where 3 are needed."
            raise fault(node, cause, "Export the surface as a TIN.")
    return np.array(rows)


def _ids(nodes: list[Node]) -> Floats:
    ids = np.empty(len(nodes))
    for k, node in enumerate(nodes):
        try:
            ids[k] = int(node.get("id", ""))
        except (ValueError, OverflowError):
            raise fault(node, f'A point has the id "{node.get("id", "")[:40]}", which is not a whole number.') from None
    return ids
