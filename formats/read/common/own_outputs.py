"""What a reader returns when it finds one of Gradeline's own outputs among the inputs."""

from dataclasses import replace

from gradeline.formats.errors import InputError
from gradeline.formats.read.model import Contents


def own_output(name: str) -> Contents:
    """Returns the contents of a copy of the output called `name`: no alignment, no ground, and a note of why."""
    cause = f"It is Gradeline's own output, a copy of {name}, and is never used as an input."
    reason = InputError(cause, "Use the alignment and the ground that it was made from.")
    return replace(Contents.passed_over(reason), likeness="own output")
