"""The plan along which the outputs lay a design."""

from gradeline.formats.read.model import Alignment
from gradeline.solver.model.plan import Element, Plan


def plan_or_straight(alignment: Alignment) -> Plan:
    """Returns the alignment's plan. A ground table has none, and gets profile.xml's straight: X is the station."""
    start, end = alignment.start, alignment.end
    return alignment.plan or Plan(start, (Element(complex(start), 0, end - start),))
