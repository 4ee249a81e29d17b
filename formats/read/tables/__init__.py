"""Reads tables of survey points, ground levels and cross-sections, as text or workbooks.

`read` leads. `cells` splits the text, and `preamble`, `section_rows` and `value_units` make it a plain table. `layout`
finds its columns, by their `headings` or by `guessing`, and `values` reads them in metres. `survey_points` or
`by_station` then makes the ground. `boreholes`, `cross_slopes` and `kof` read tables of other kinds.
"""
