"""Reads the centre lines of a DWG drawing, where ezdwg is installed.

ezdwg is young, so only plain lines, arcs and polylines are taken from it, and never ground: a wrong line misses its
survey or shows in plan, but a wrong level shows nowhere. They are handed to the DXF reader.
"""

import re
import tempfile
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from gradeline.formats.errors import InputError
from gradeline.formats.read.common.vocabulary import is_centre_line
from gradeline.formats.read.dxf.read import read_dxf
from gradeline.formats.read.extras import missing_extra
from gradeline.formats.read.model import Contents, ReadOptions
from gradeline.formats.read.size_limits import DWG_BYTES
from gradeline.formats.text import plain
from gradeline.formats.units import CENTIMETRE, INCH, MILLIMETRE, Unit

_AS_DXF = 'Save it as DXF, with "Save as" in your CAD tool or with the free ODA File Converter.'
_TRIED = '"ezdwg==0.17.*"'  # as in pyproject.toml
_SIGNATURE = re.compile(rb"AC10\d\d")
_POLYLINES = ("LWPOLYLINE", "POLYLINE_2D", "POLYLINE_3D")
_LINEWORK = ("LINE", "ARC", *_POLYLINES)
_OTHER_CURVES = ("SPLINE", "ELLIPSE")
_SMALL_UNITS = {1: INCH, 4: MILLIMETRE, 5: CENTIMETRE}  # by the code in $INSUNITS
_SHORTEST = 20.0  # metres; a header's unit is wrong if it makes every centre line shorter than this

Tag = tuple[int, object]


class _Drawing(NamedTuple):
    units: int  # as $INSUNITS
    tags: list[Tag]  # the linework of model space, as DXF
    unread: set[str]  # the layers that have curves of other kinds


def read_dwg(data: bytes, stem: str, unit: Unit, options: ReadOptions) -> Contents:
    try:
        import ezdwg
    except ModuleNotFoundError as error:
        if error.name != "ezdwg":
            raise
        return missing_extra("a DWG's centre line", "dwg", _TRIED, "save it as DXF, from which ground is read too")
    DWG_BYTES.check(len(data))
    drawing = _decoded(ezdwg, data)
    options = options._replace(boundaries=())  # Part of a boundary could be on a curve or in a block that is not read.
    contents = read_dxf(_as_dxf(drawing.tags, drawing.units), stem, unit, options)
    if drawing.units in _SMALL_UNITS and not options.drawing_unit:
        unstated = read_dxf(_as_dxf(drawing.tags, 0), stem, unit, options)
        if all(line.end / unit.metres * _SMALL_UNITS[drawing.units].metres < _SHORTEST for line in unstated.alignments):
            note = f"Its header's unit is too small for any centre line, so it was read in {unit.name}."
            warnings = [warning for warning in unstated.warnings if "[dxf] units" not in warning]
            contents = replace(unstated, warnings=[f"{note} [dxf] units changes that.", *warnings])
    if not contents.has_lines:
        return Contents.passed_over(
            InputError("It has no clear centre line, and a DWG is not read as ground.", _AS_DXF)
        )
    found = Contents(unreadable=contents.unreadable, warnings=contents.warnings)
    for line in contents.alignments:
        if any(line.name.casefold().startswith(layer.casefold()) for layer in drawing.unread):
            found.unreadable.append((line.name, InputError("Its layer has splines or ellipses.", _AS_DXF)))
        else:
            found.alignments.append(line)
    is_named = options.centre_layers or any(is_centre_line(line.name) for line in found.alignments)
    found.line_evidence = "named" if is_named else "possible"
    found.warnings.append("Check the line's length against the drawing: a DWG is read less surely than a DXF.")
    found.left_out.append(f"Its ground, its blocks, and all else but its centre lines. {_AS_DXF}")
    found.no_ground = InputError("A DWG is not read as ground.", _AS_DXF)
    return found


def _decoded(ezdwg: Any, data: bytes) -> _Drawing:
    refusal = InputError("The drawing is cut short or damaged, or is of a kind that cannot be read.", _AS_DXF)
    if not _SIGNATURE.match(data):
        raise refusal
    # ezdwg takes only a path, and the input itself may have changed since its bytes were read.
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        path = Path(folder, "drawing.dwg")
        path.write_bytes(data)
        try:
            drawing = _linework(ezdwg, str(path))
        except (ValueError, LookupError, RuntimeError, NotImplementedError):
            raise refusal from None
        finally:
            ezdwg.clear_decode_caches()
    if drawing is None:
        raise refusal
    return drawing


def _linework(ezdwg: Any, path: str) -> _Drawing | None:
    """Returns None unless every line that the file lists was decoded, on a layer that the file has."""
    document, kinds = ezdwg.read(path), " ".join((*_LINEWORK, *_OTHER_CURVES))
    listed = Counter(row[4] for row in ezdwg.raw.list_object_headers_with_type(path))
    decoded = Counter(entity.dxftype for entity in document.entities().query(kinds))
    layers = {layer["handle"]: plain(name) for name, layer in document.layers().items()}
    entities = list(document.modelspace().query(kinds))
    if any(listed[kind] != decoded[kind] for kind in kinds.split()):
        return None
    drawing = _Drawing(document.insunits or 0, [], set())
    for entity in entities:
        layer = layers[entity.dxf["layer_handle"]]
        if entity.dxftype in _OTHER_CURVES or entity.dxf.get("spline_fit"):
            drawing.unread.add(layer)
        else:
            drawing.tags.extend(_tags(entity.dxftype, entity.dxf, layer))
    return drawing


def _tags(kind: str, values: dict[str, Any], layer: str) -> Iterator[Tag]:
    """Yields an entity's DXF tags, without its levels."""
    yield from ((0, "LWPOLYLINE" if kind in _POLYLINES else kind), (8, layer))
    if kind == "LINE":
        yield from zip((10, 20, 11, 21), (*values["start"][:2], *values["end"][:2]), strict=True)
    elif kind == "ARC":
        numbers = (*values["center"][:2], values["radius"], values["start_angle"], values["end_angle"])
        yield from zip((10, 20, 40, 50, 51), numbers, strict=True)
    else:
        points, bulges = values["points"], values.get("bulges") or ()
        yield from ((90, len(points)), (70, int(bool(values.get("closed")))))
        for k, point in enumerate(points):
            yield from ((10, point[0]), (20, point[1]), (42, bulges[k] if k < len(bulges) else 0.0))
    if kind not in ("LINE", "POLYLINE_3D"):
        yield from zip((210, 220, 230), values["extrusion"], strict=True)


def _as_dxf(entities: list[Tag], units: int) -> bytes:
    header: list[Tag] = [(0, "SECTION"), (2, "HEADER"), (9, "$ACADVER"), (1, "AC1024"), (9, "$INSUNITS"), (70, units)]
    tags = [*header, (0, "ENDSEC"), (0, "SECTION"), (2, "ENTITIES"), *entities, (0, "ENDSEC"), (0, "EOF")]
    return "".join(f"{code}\n{value}\n" for code, value in tags).encode()
