"""Alignments of one folder that meet in plan.

When jobs are found, `meetings` finds the places, `pairs` reads their settings, and `networks` gives each job the roads
that its outputs depend on. When a job runs, `give_way` designs those roads in order, each by a cached search (`roads`)
under the rules of its junctions (`rules`, `loops`). `tied_job` then compares the job's profile with its neighbours',
and `warnings` words what it finds.
"""
