"""Turns a job's settings and ground into the solver's problem, and its solution into a design or a message.

`solving` leads. `step` chooses the distance between sections, and `earthwork` lays them. `profile_problem` adds the
`rule_set` and the `soil_prices`. `assemble` then makes the design, or `no_profile` says why there is none. Each of the
other files turns one part of the settings into the solver's values, or words warnings.
"""
