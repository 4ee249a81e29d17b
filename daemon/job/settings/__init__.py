"""Settings files: their keys, their values, and how they combine.

`keys` lists every key, with those of each `*_keys` file, and `values` parses each kind of value. `file` checks one
file, using `syntax` for the TOML and `mistakes` for the report. `combined` lays a job's files over the defaults and
presets of `library`. `starter` is the file that `gradeline init` writes.
"""
