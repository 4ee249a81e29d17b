"""The settings that say how the inputs are to be read."""

from typing import Any

from gradeline.daemon.settings.values import Key, a_length, a_station, a_switch, a_text, choice, names
from gradeline.formats.problem import Problem
from gradeline.formats.units import CENTIMETRE, INCH, MILLIMETRE, UNITS, Unit

DRAWING_UNITS = UNITS | {unit.symbol: unit for unit in (MILLIMETRE, CENTIMETRE, INCH)}


def _columns(value: Any, unit: Unit) -> str:
    letters = "".join(filter(str.isalpha, a_text(value, unit).upper()))
    if "".join(sorted(letters.replace("P", ""))).removeprefix("D") not in ("ENZ", "XYZ", "OSZ", "SZ"):
        raise Problem("is not an order of columns.", 'Write one like "PNEZD", "PENZ", "XYZ", "SOZ" or "SZ".')
    return letters


INPUT_KEYS = {
    "ground.surfaces": Key(names),
    "ground.max_gap": Key(a_length(0, 10_000), 10, is_length=True),
    "ground.between_rows": Key(a_switch),
    "ground.max_edge": Key(a_length(0.01, 1e6), is_length=True),
    "ground.columns": Key(_columns),
    "ground.skip_codes": Key(names),
    "dxf.centre_line": Key(names),
    "dxf.ground": Key(names),
    "dxf.units": Key(choice(*DRAWING_UNITS)),
    "dxf.start_station": Key(a_station, is_length=True),
    "dxf.reverse": Key(a_switch),
}
