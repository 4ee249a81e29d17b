"""Recognises Gradeline's own drawings by the layers that hold their lines, which a CAD tool keeps when it saves."""

from collections.abc import Collection

from gradeline.formats.drawing_layers import PENS, SOIL_LAYER, STYLE
from gradeline.formats.read.dxf.shapes import Layer

# Layers that hold lines in each drawing. The first is the one least likely in a user's drawing.
_SIGNATURES = {
    "plan.dxf": ("DESIGN-3D", "CENTRE-LINE", "STATIONS", "FORMATION"),
    "profile.dxf": ("BAND-GRADES", "BANDS", "DESIGN", "GROUND", "DATUM"),
    "sections.dxf": ("DATUM", "GROUND", "CENTRE-LINE", "FORMATION", "LEVELS"),
}
_DESIGN_LINE = "DESIGN-3D"  # the only layer on which Gradeline draws with levels


def output_name(layers: dict[str, Layer], words: Collection[str]) -> str | None:
    """Returns the name of the Gradeline drawing that this one is or contains, or None.

    `words` are all the names and texts in the file.
    """
    used = {name.upper() for name, layer in layers.items() if name.upper() in PENS and is_own_layer(name, layer)}
    # Gradeline's text style makes up for one deleted layer.
    may_lack = 1 if STYLE.upper() in map(str.upper, words) else 0
    for name, signature in _SIGNATURES.items():
        if signature[0] in used and len(set(signature) - used) <= may_lack:
            return name
    return None


def is_own_layer(name: str, layer: Layer) -> bool:
    """Returns whether Gradeline could have drawn everything on a layer.

    A layer with one of Gradeline's names, such as GROUND, is the user's if it has levels.
    """
    name = name.upper()
    is_flat = not any(array[..., 2].any() for array in layer.arrays())
    return name == _DESIGN_LINE or (is_flat and (name in PENS or bool(SOIL_LAYER.match(name))))
