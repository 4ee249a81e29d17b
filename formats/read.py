"""Chooses the reader for a file."""

from collections.abc import Callable
from pathlib import PurePath

from gradeline.formats.landxml.read import read_landxml
from gradeline.formats.model import Contents
from gradeline.formats.table import read_table
from gradeline.formats.units import Unit

Reader = Callable[[bytes, str, Unit], Contents]

READERS: dict[str, Reader] = {
    ".xml": read_landxml,
    ".landxml": read_landxml,
    ".csv": read_table,
    ".tsv": read_table,
    ".txt": read_table,
    ".prn": read_table,
    ".dat": read_table,
}


def read(name: str, data: bytes, unit: Unit) -> Contents:
    """`unit` is for files that state none. A file that is not ours gives empty contents; a damaged one, a Problem."""
    path = PurePath(name)
    reader = READERS.get(path.suffix.lower())
    if reader is None:
        return Contents(left_out=[f"The whole file: Gradeline reads {', '.join(READERS)}."])
    return reader(data, path.stem, unit)
