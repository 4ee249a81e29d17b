"""The plan along which the outputs lay a design."""

from gradeline.formats.read.model import Alignment
from gradeline.solver.model.plan import Element, Plan


def plan_or_straight(alignment: Alignment) -> Plan:
    """Returns the alignment's plan. A ground table has none, and gets a straight with X as the station, as in profile.xml."""
    return alignment.plan or Plan(alignment.start, (Element(complex(alignment.start), 0, alignment.end - alignment.start),))
