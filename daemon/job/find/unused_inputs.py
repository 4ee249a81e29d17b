"""The files of a folder that no job can use, whatever ground the jobs then choose."""

from gradeline.daemon.job.find.precedence import with_precedence
from gradeline.daemon.job.input_files import InputFile
from gradeline.formats.read.unused_file import UnusedFile
from gradeline.formats.text import plain

_NO_ALIGNMENT = "It holds ground, but its folder has no alignment. Put the alignment and its survey in one folder."
_NO_LINE_FOR_BOREHOLES = "It holds boreholes, but its folder has no alignment. Put it beside the alignment."


def unused_inputs(sources: list[InputFile]) -> list[UnusedFile]:
    """Returns the files that gave nothing, and the surveys and boreholes that have no line beside them."""
    sources = with_precedence(sources)
    unused = [source.unusable for source in sources if source.unusable]
    if any(source.contents.alignments or source.contents.unreadable for source in sources):
        return unused
    has_table = any(source.contents.tables for source in sources)
    for source in sources:
        contents = source.contents
        if contents.surveys and not contents.tables:
            reason = f"{_NO_ALIGNMENT} {contents.no_line or ''}"
            unused.append(UnusedFile(source.name, plain(reason), "possible"))
        elif contents.boreholes and not has_table:
            unused.append(UnusedFile(source.name, _NO_LINE_FOR_BOREHOLES, "possible"))
    return unused
