"""Checks a moved plan against its rules. It shares no code with the search."""

from gradeline.solver.plan_audit.checks import Footprint, audit_plan
from gradeline.solver.plan_audit.traced_line import TracedLine

__all__ = ["Footprint", "TracedLine", "audit_plan"]
