"""The job that seeks a better plan. Only `plan_job` is loaded before one is run.

`better_plan` leads. `plan_rules` reads the settings, `trials` runs the solver's search, and `moved_job` carries the job
on to each plan that is tried. `change` and `maps` gather what the outputs say about the one that is chosen.
"""
