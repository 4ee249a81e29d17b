"""The curves of a job's plan, as each source of superelevation needs them."""

import numpy as np

from gradeline.daemon.job.inputs import Job
from gradeline.solver.model.arrays import Floats
from gradeline.solver.model.plan import Plan

_PROBE = 1.0  # metres to each side of a station, over which the plan's turn is measured
_TURN_DECIMALS = 9  # of a radian; a smaller turn is floating-point error on a straight


def plan_for(job: Job, key: str) -> Plan:
    """The job's plan. If it has none, raises an error that points at this key of [superelevation]."""
    if job.alignment.plan is None:
        setting = job.settings.values[f"superelevation.{key}"]
        raise setting.error("A ground table has no curves in plan.", f"Add the alignment, or remove {key}.")
    return job.alignment.plan


def turns_at(plan: Plan, stations: Floats) -> Floats:
    """For each station: 1 if the plan turns left there, −1 if right, and 0 if it is straight."""
    stations = stations.clip(plan.start_station + _PROBE, plan.end_station - _PROBE)
    before, after = (plan.locate(stations + way * _PROBE)[1] for way in (-1, 1))
    return np.asarray(np.sign(np.angle(after / before).round(_TURN_DECIMALS)))
