"""Writes a STEP physical file (ISO 10303-21), in which IFC is exchanged."""

import cmath
import hashlib
import re
import string
from dataclasses import dataclass

from gradeline.formats.checksum import BLANK

_ID_LETTERS = string.digits + string.ascii_uppercase + string.ascii_lowercase + "_$"
_ID_LENGTH = 22  # letters of six bits each, which hold a number of 128 bits
_LONGEST_LABEL = 255  # characters
_NOT_PLAIN = re.compile(r"[^ -~]")


@dataclass(frozen=True)
class Token:
    """A value that is written as it stands: a reference, an item of an enumeration, or a typed value."""

    text: str


Value = Token | str | float | int | None | list["Value"] | list[Token] | list[float]
DERIVED = Token("*")


def enumerated(name: str) -> Token:
    """Returns an item of an enumeration, or with "T" or "F" a truth value."""
    return Token(f".{name}.")


def typed(kind: str, value: Value) -> Token:
    return Token(f"{kind.upper()}({_text(value)})")


class StepWriter:
    """Collects entities. Their global ids are made from `identity`, so that the same model gives the same bytes."""

    def __init__(self, identity: str) -> None:
        self._identity = identity
        self._lines: list[str] = []

    def add(self, kind: str, *attributes: Value) -> Token:
        """Adds an entity, and returns a reference to it."""
        self._lines.append(f"#{len(self._lines) + 1}={kind.upper()}({','.join(map(_text, attributes))});")
        return Token(f"#{len(self._lines)}")

    def rooted(self, kind: str, name: str | None, *attributes: Value, about: str | None = None, key: str = "") -> Token:
        """Adds an entity that has a global id. One with a `key` keeps its id when the rest of the model changes."""
        seed = f"{self._identity}\n{kind}\n{key or len(self._lines)}"
        number = int.from_bytes(hashlib.sha256(seed.encode()).digest()[:16])
        letters = "".join(_ID_LETTERS[number >> 6 * place & 63] for place in reversed(range(_ID_LENGTH)))
        return self.add(kind, letters, None, name and name[:_LONGEST_LABEL], about, *attributes)

    def point(self, *coordinates: float) -> Token:
        return self.add("IfcCartesianPoint", [float(one) for one in coordinates])

    def direction(self, *ratios: float) -> Token:
        return self.add("IfcDirection", [float(one) for one in ratios])

    def placement(self, at: complex = 0, heading: float = 0.0) -> Token:
        """Adds a place and a direction in a plane."""
        ahead = cmath.rect(1, heading)
        return self.add("IfcAxis2Placement2D", self.point(at.real, at.imag), self.direction(ahead.real, ahead.imag))

    def encode(self, name: str) -> bytes:
        head = (
            "ISO-10303-21;",
            "HEADER;",
            f"/* {BLANK} */",
            "FILE_DESCRIPTION(('ViewDefinition [Alignment-basedView]'),'2;1');",
            f"FILE_NAME({_text(name)},'2000-01-01T00:00:00',(''),(''),'Gradeline','Gradeline','');",
            "FILE_SCHEMA(('IFC4X3_ADD2'));",
            "ENDSEC;",
            "DATA;",
        )
        return "\n".join((*head, *self._lines, "ENDSEC;", "END-ISO-10303-21;", "")).encode("ascii")


def _text(value: Value) -> str:
    if value is None:
        return "$"
    if isinstance(value, Token):
        return value.text
    if isinstance(value, str):
        return "'" + _NOT_PLAIN.sub(_escaped, value.replace("\\", "\\\\").replace("'", "''")) + "'"
    if isinstance(value, list):
        return f"({','.join(map(_text, value))})"
    if isinstance(value, int):
        return str(value)
    digits, letter, power = repr(float(value) + 0.0).upper().partition("E")  # Adding zero turns -0.0 into 0.0.
    return f"{digits}{'' if '.' in digits else '.'}{letter}{power}"  # A real number must have its point.


def _escaped(found: re.Match[str]) -> str:
    code = ord(found[0])
    return f"\\X2\\{code:04X}\\X0\\" if code <= 0xFFFF else f"\\X4\\{code:08X}\\X0\\"
