"""Folder names for alignments, safe on Windows, macOS and Linux."""

import re
import unicodedata

from gradeline.formats.text import plain

_RESERVED = re.compile(r"(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[0-9¹²³]) *(\..*)?|problem\.txt", re.IGNORECASE)
_LONGEST = 100  # bytes; Windows limits the whole path


def folder_names(names: list[str]) -> list[str]:
    """One for each name, distinct even where the file system ignores case."""
    taken: dict[str, str] = {}
    for name in map(_safe, names):
        candidate, count = name, 1
        while candidate.casefold() in taken:
            count += 1
            candidate = f"{name} ({count})"
        taken[candidate.casefold()] = candidate
    return list(taken.values())


def _safe(name: str) -> str:
    name = re.sub(r'[<>:"/\\|?*]', "_", unicodedata.normalize("NFC", plain(name)))
    name = name.encode()[:_LONGEST].decode(errors="ignore").strip(". ") or "_"
    return f"_{name}" if _RESERVED.fullmatch(name) else name
