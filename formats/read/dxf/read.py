"""Reads a drawing's centre lines and ground."""

import re
from dataclasses import replace

import numpy as np

from gradeline.formats.errors import InputError
from gradeline.formats.read.boundaries import boundary_layers
from gradeline.formats.read.common.own_outputs import own_output
from gradeline.formats.read.common.surveys import PLACES_SHOWN, places_warning
from gradeline.formats.read.common.vocabulary import is_centre_line, is_long_section, is_not_ground
from gradeline.formats.read.dxf.blocks import model_space
from gradeline.formats.read.dxf.centre import read_lines, read_longest_line, which_layer_error
from gradeline.formats.read.dxf.ground import layer_names, read_ground
from gradeline.formats.read.dxf.recognition import is_own_layer, output_name
from gradeline.formats.read.dxf.shapes import DrawingShapes, Layer, in_plan
from gradeline.formats.read.dxf.spot_text import offer_of_text, spot_layers
from gradeline.formats.read.dxf.tags import Tags, damaged, read_tags
from gradeline.formats.read.model import Boundary, Contents, ReadOptions
from gradeline.formats.read.size_limits import LARGEST
from gradeline.formats.text import matches
from gradeline.formats.units import CENTIMETRE, FOOT, INCH, METRE, MILLIMETRE, SURVEY_FOOT, Unit, which_foot

_INSUNITS = {1: INCH, 2: FOOT, 4: MILLIMETRE, 5: CENTIMETRE, 6: METRE, 21: SURVEY_FOOT}
_SET_UNITS = 'Say which is right in gradeline.toml, under [dxf]: units = "m", "ft", "usft", "mm", "cm" or "in".'
_BOUND = re.compile(r".*(\$\d+\$|\|)(?=.)")  # the prefix that an external reference adds to its layers' names
_SMALL_UNIT = 0.1  # metres; a header that states a smaller unit may only be a template's default
_LONGEST_LIKELY_LINE = 100_000  # drawing units; a shorter line would also be plausible in metres or feet
_KINDS_SHOWN = 12  # The note of unread entities lists at most this many kinds.
_HIDDEN_KINDS_SHOWN = 3  # The warning of entities that only their CAD tool can show lists at most this many kinds.


def read_dxf(data: bytes, stem: str, unit: Unit, options: ReadOptions) -> Contents:
    """Reads a drawing. `stem` names what is on layer 0, and `unit` applies if the drawing states none."""
    tags, contents = read_tags(data), Contents()
    stated = options.drawing_unit or _stated_unit(tags, unit)
    unit = stated or unit
    shapes = model_space(tags, unit.metres)
    with_text = _in_metres(shapes, unit)
    layers = {name: layer for name, layer in with_text.items() if layer.arrays()}  # less those with only text
    output = output_name(layers, tags.words)
    own = {name: layer for name, layer in layers.items() if output and is_own_layer(name, layer)}
    layers = {name: layer for name, layer in layers.items() if name not in own}

    boundary_names = [name for name in layers if matches_layer(name, boundary_layers(options))]
    contents.boundaries = [Boundary(name, in_plan(layers.pop(name).strings)) for name in boundary_names]

    centres = _centre_layers(layers, options)
    for name, layer in centres.items():
        read_lines(stem if name == "0" else name, layer, unit, contents)
    rest = {name: layer for name, layer in layers.items() if name not in centres}
    ground = _ground_layers(rest, options, contents)
    spots = spot_layers(_text_layers(with_text, ground, options), with_text, tags.words, unit, contents)
    read_ground(_with_spots(ground, spots), stem, unit, options, contents)
    has_ground = contents.surveys or contents.unreadable_ground
    if not (output or has_ground) and (offer := offer_of_text(with_text, tags.words)):
        contents.no_ground, contents.likeness = offer, "survey"
    if output:
        if not (centres or has_ground):
            return own_output(output)
        # The drawing is the user's, with ours inserted. Their centre line may share its layer with our copy of it.
        if output == "plan.dxf" and not centres:
            centres = _centre_layers({name: own[name] for name in own if name.upper() == "CENTRE-LINE"}, options)
            for name, layer in centres.items():
                read_lines(name, layer, unit, contents)
        unused = layer_names([name for name in own if name not in centres])
        contents.left_out.append(f"What was inserted from Gradeline's own {output}: {unused}.")
    if not (centres or options.centre_layers or has_ground or boundary_names):
        read_longest_line(rest, stem, unit, contents)
    elif not centres and (rest or not boundary_names):
        contents.no_line = which_layer_error(
            sorted((n for n in rest if rest[n].strings), key=lambda n: len(rest[n].strings))
        )

    if spots:
        for kind in ("TEXT", "MTEXT"):
            del shapes.others[kind]
    _note_others(shapes, contents)
    if any(survey.kind != "surface" for survey in contents.surveys):
        _warn_of_levels(shapes, {} if options.centre_layers else centres, contents)
    contents.surveys = [replace(survey, unit_assumed=not stated) for survey in contents.surveys]
    if not stated:
        contents.warnings.append(f"It states no unit, and was read in {unit.name}. [dxf] units changes that.")
    elif unit.metres < _SMALL_UNIT and not options.drawing_unit:
        _warn_of_small_unit(unit, contents)
    return contents


def _centre_layers(layers: dict[str, Layer], options: ReadOptions) -> dict[str, Layer]:
    return {name: layer for name, layer in layers.items() if layer.strings and _is_centre(name, options)}


def _is_centre(name: str, options: ReadOptions) -> bool:
    if options.centre_layers:
        return matches_layer(name, options.centre_layers)
    return is_centre_line(name) and not is_long_section(name) and not matches_layer(name, options.ground_layers)


def _ground_layers(layers: dict[str, Layer], options: ReadOptions, contents: Contents) -> dict[str, Layer]:
    chosen = options.ground_layers
    ground = {n: layer for n, layer in layers.items() if (matches_layer(n, chosen) if chosen else not is_not_ground(n))}
    if others := [name for name in layers if name not in ground]:
        reason = "they are not in [dxf] ground" if chosen else "their names say that they are something else"
        contents.left_out.append(f"As ground, {layer_names(others)}: {reason}.")
        if not ground and not contents.alignments:
            contents.no_ground = InputError(
                f"It has {layer_names(others)}, and {reason}.", "List the ground in [dxf] ground."
            )
    return ground


def _text_layers(layers: dict[str, Layer], ground: dict[str, Layer], options: ReadOptions) -> list[str]:
    """Returns the layers whose text is spot levels: those set as such, or those set as ground if that has no level."""
    patterns = options.text_layers or (() if any(map(_has_levels, ground.values())) else options.ground_layers)
    return [name for name, layer in layers.items() if layer.texts and matches_layer(name, patterns)]


def _has_levels(layer: Layer) -> bool:
    return any(array[:, 2].any() for array in layer.arrays())


def _with_spots(ground: dict[str, Layer], spots: dict[str, Layer]) -> dict[str, Layer]:
    """Returns the layers of ground with the spot levels added. The marks of those, at level zero, are dropped."""
    layers = ground | spots
    for name, layer in spots.items():
        if name in ground and _has_levels(own := ground[name]):
            layers[name] = replace(own, points=[*(points[points[:, 2] != 0] for points in own.points), *layer.points])
    return layers


def _warn_of_levels(shapes: DrawingShapes, centres: dict[str, Layer], contents: Contents) -> None:
    """Warns of spot levels that contradict their labels, and of levels on centre lines that were not used."""
    what = "A spot level shows one level and is drawn at another, which was used"
    contents.warnings += places_warning(what, shapes.clashes[:PLACES_SHOWN], len(shapes.clashes))
    if raised := [name for name, layer in centres.items() if any(s.vertices[:, 2].any() for s in layer.strings)]:
        contents.warnings.append(
            f"The levels on {layer_names(raised)} were not used as ground. If that is the surveyed crown of a road, "
            "list it with the other ground in [dxf] ground."
        )


def _stated_unit(tags: Tags, usual: Unit) -> Unit | None:
    code = int(tags.header("$INSUNITS") or 0)
    if code and code not in _INSUNITS:
        raise InputError(f"Its unit, $INSUNITS = {code}, is not one that surveys use.", _SET_UNITS)
    return which_foot(_INSUNITS[code], usual) if code else None


def _warn_of_small_unit(unit: Unit, contents: Contents) -> None:
    """Warns that a header's small unit may be wrong, and refuses each line that would be plausible in metres.

    Templates say inches or millimetres whatever is then drawn in them, so the user must confirm the unit.
    """
    cause = f"Its header says {unit.name}, which drawings in metres or feet often say too."
    contents.warnings.append(f"{cause} It was read in {unit.name}. {_SET_UNITS}")
    ambiguous = [line for line in contents.alignments if line.end / unit.metres < _LONGEST_LIKELY_LINE]
    contents.alignments = [line for line in contents.alignments if line not in ambiguous]
    contents.unreadable += [(line.name, InputError(cause, _SET_UNITS, "$INSUNITS")) for line in ambiguous]


def matches_layer(name: str, patterns: tuple[str, ...]) -> bool:
    return matches(name, patterns) or matches(name, [_BOUND.sub("", pattern) for pattern in patterns])


def _in_metres(shapes: DrawingShapes, unit: Unit) -> dict[str, Layer]:
    """Returns the layers scaled to metres.

    Layers are merged if their names differ only in letter case, or in the drawing that they were bound from.
    """
    names: dict[str, str] = {}
    layers: dict[str, Layer] = {}
    for full, layer in sorted(shapes.layers.items()):
        if not all(np.abs(array).max(initial=0) * unit.metres < LARGEST for array in layer.arrays()):
            raise damaged("a coordinate is larger than any on Earth", f'layer "{full}"')
        name = names.setdefault(_BOUND.sub("", full).casefold(), _BOUND.sub("", full) or "0")
        layers.setdefault(name, Layer()).add(layer, np.eye(3) * unit.metres, np.zeros(3))
    return layers


def _note_others(shapes: DrawingShapes, contents: Contents) -> None:
    """Notes the entities that were not read, and warns of those that may hide ground or a centre line."""
    if shapes.others:
        counts = ", ".join(f"{count:,} {kind}" for kind, count in shapes.others.most_common(_KINDS_SHOWN))
        contents.left_out.append(f"Entities that are neither ground nor centre line: {counts}.")
    hidden = [kind for kind in shapes.others if kind.startswith(("AECC", "ACAD_PROXY", "reference"))]
    if hidden:
        cause = f"It holds what only its own CAD tool can show ({', '.join(hidden[:_HIDDEN_KINDS_SHOWN])})."
        error = InputError(cause, "Bind external references; export alignments and surfaces as LandXML.")
        contents.warnings.append(f"{cause} That was left out.")
        contents.no_ground = None if contents.surveys else error
        contents.no_line = None if contents.alignments else error
