"""The highest levels at which the fills keep within a boundary, or at which there are none."""

from gradeline.solver.model.constraints import HeightWithin
from gradeline.solver.model.rule import Rule

RULE = Rule(
    key="fill_within",
    unit="height",
    sense="at most",
    easing=None,
    constraint=lambda height: HeightWithin(high=height),
    has_setting=False,
)
