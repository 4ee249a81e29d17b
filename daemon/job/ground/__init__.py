"""Chooses a job's ground among the folder's surveys and tables, and cuts its sections.

`choice` leads. `surfaces` lays each survey under the line. `evidence`, and after it `names`, tell the ground from
designs and strata. `by_station` handles ground that is given by station instead, and `under_bridges` the gaps that a
bridge spans. `ground_errors` says why there is no ground, and `own_ground_line` words the notes on a ground line that
Gradeline itself wrote.
"""
