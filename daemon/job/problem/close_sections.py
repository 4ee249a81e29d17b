"""Cuts the closer sections that the surfaces of surface.xml are made from."""

import math
from dataclasses import replace

import numpy as np

from gradeline.daemon.job.inputs import Job
from gradeline.daemon.job.problem.earthwork import lay_earthwork
from gradeline.formats.errors import InputError
from gradeline.formats.write.design import Design
from gradeline.formats.write.extra_names import SURFACE

_STEP = 5.0  # metres; a chord this long stands 10 mm off a curve of 300 m radius
_FINEST_STEP = 1.0  # metres
_CHORD = 0.01  # metres by which a chord may stand off a sharper curve
_MOST_SECTIONS = 10_000  # This bounds the size of the file.
_RATIO_DECIMALS = 6  # A ratio that is whole but for floating-point error is not rounded up.


def with_close_sections(job: Job, design: Design) -> Design:
    """The design with `close_sections`, if it needs them and they can be cut. The job's surveys must be placed."""
    if SURFACE not in design.extras:
        return design
    stations, plan = design.earthwork.stations, design.alignment.plan
    bends = [max(abs(one.start_curvature), abs(one.end_curvature)) for one in (plan.elements if plan else ())]
    wanted = max(min([_STEP, *(math.sqrt(8 * _CHORD / bend) for bend in bends if bend)]), _FINEST_STEP)
    step = float(np.median(np.diff(stations)))
    # The step is cut into whole parts, so that the measured sections are among the new ones.
    parts = min(math.ceil(round(step / wanted, _RATIO_DECIMALS)), _MOST_SECTIONS // len(stations))
    if parts < 2:
        return design
    try:
        laid = lay_earthwork(replace(job, alignment=design.alignment), step / parts, between_rows=True)
    except InputError:  # A closer section may fall in a hole in the survey, of which the report warns.
        return design
    return replace(design, close_sections=laid.earthwork)
