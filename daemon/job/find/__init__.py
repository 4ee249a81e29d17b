"""Finds the jobs among a folder's files, and gives each its settings and its output folder.

`jobs` leads. It takes the settings from `folder_settings` and `read_options`, leaves out `copied_outputs` and the files
that give way by `precedence`, pairs tables with alignments by `table_matching`, and places the outputs by
`output_folders` and `folder_names`. `stray_settings` and `unused_inputs` report what no job would.
"""
