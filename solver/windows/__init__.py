"""Redesigns a few neighbouring PVIs at a time, in compiled code, thousands of times a second.

A *window* is a short run of PVIs. `moves.py` rearranges them, `limits.py` looks up the rules that bear on them,
`merit.py` prices them, and `gauss_newton.py` finds their best levels, stations and curve lengths together. `sweep.py`
does this along the line, with the soil's `balance.py` in mind, and `search.py` sets up its `window_problem.py`.
Rules are kept by penalties here, so the descent has the last word on every line found.
"""
