"""Bytes to text, and users' text made harmless."""

import codecs
import re
import unicodedata

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_TURNS = "\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069"  # these reorder the text round them


def decode(data: bytes, declared: str | None = None) -> tuple[str, str | None]:
    """The text, and the code page if one had to be assumed.

    The bytes outrank a declaration, which editors leave unchanged when they save in another encoding.
    """
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, errors="replace").lstrip("\ufeff"), None
    head = data[:400]
    if head.count(0) > len(head) / 4:
        return data.decode("utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be", "replace"), None
    for encoding in ("utf-8", declared or "utf-8"):
        try:
            if not codecs.lookup(encoding).name.startswith(("utf-16", "utf-32")):
                return data.decode(encoding), None
        except (UnicodeError, LookupError):
            continue
    # Western words have a high byte here and there; Cyrillic ones are nothing else.
    page = "cp1251" if re.search(rb"[\xc0-\xff]{4}", data) else "cp1252"
    return data.decode(page, errors="replace"), page


def plain(text: str) -> str:
    """One line, with nothing in it that a terminal, a drawing or XML would act on or refuse."""
    kept = (" " if c in _TURNS + "\ufffe\uffff" or unicodedata.category(c) in ("Cc", "Cs") else c for c in text)
    return re.sub(r"[\u2028\u2029]", " ", "".join(kept)).strip()


def same_name(one: str, other: str) -> bool:
    return _folded(one) == _folded(other)


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name.strip()).casefold()
