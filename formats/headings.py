"""What a table's column headings mean."""

import re
import unicodedata
from typing import Literal, NamedTuple

from gradeline.formats.units import FOOT, METRE, SURVEY_FOOT, Unit

Meaning = Literal["design", "offset", "coordinate", "ground", "station", "level"]

KILOMETRE = Unit("km", "kilometres", 1000.0)

# The first meaning that any word of a heading has is the heading's: "Design level" is no ground.
_WORDS: dict[Meaning, str] = {
    "design": "design proposed finished formation gradiente projet проектная",
    "offset": "offset off abstand deport",
    "coordinate": "northing easting north east rechtswert hochwert latitude longitude",
    "ground": "ground existing terrain ogl egl eg ngl gl gelande gelandehohe terreno tn земли земля",
    "station": "station stations sta stn chainage chain ch distance dist k km pk пк пикет пикетаж расстояние "
    "stationierung abscisse abscisa progresiva progressiva estacion estaca paalu",
    "level": "elevation elevations elev ele el level levels rl height altitude alt z h hohe hoehe cote cota quota "
    "elevacion korkeus отметка высота",
}
_UNITS = {"m": METRE, "м": METRE, "ft": FOOT, "feet": FOOT, "foot": FOOT, "usft": SURVEY_FOOT, "km": KILOMETRE}
_UNITS |= dict.fromkeys(("metre", "metres", "meter", "meters"), METRE)
_UNITS |= {"mm": Unit("mm", "millimetres", 0.001), "cm": Unit("cm", "centimetres", 0.01), "км": KILOMETRE}
_UNITS |= dict.fromkeys(("mi", "mile", "miles"), Unit("mi", "miles", 1609.344))


class Heading(NamedTuple):
    meaning: Meaning | None
    unit: Unit | None


def heading(text: str) -> Heading:
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text).casefold()
    bare = "".join(c for c in unicodedata.normalize("NFD", spaced) if not unicodedata.combining(c))
    words = re.findall(r"[^\W\d_]+", bare)
    meaning = next((meaning for meaning, known in _WORDS.items() if set(words) & set(known.split())), None)
    unit = next((_UNITS[word] for word in reversed(words) if word in _UNITS), None)
    return Heading(meaning, SURVEY_FOOT if unit == FOOT and {"us", "survey"} & set(words) else unit)
