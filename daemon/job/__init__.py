"""One job, from its files to its outputs, with no processes and no watching.

`input_files` and `settings` read a folder, and `find` makes a Job (`inputs`) of each alignment in it. `pipeline` runs
one: `placing` lays the surveys under the line, `ground` chooses among them, and `problem` sets up the solver's input.
It then optimises, audits and renders. `junctions`, `scenarios` and `plan` are for the jobs that have those.
`summary` gives the few figures that the status and the history keep.
"""
