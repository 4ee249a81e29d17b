"""Writes outputs, records and history into the workspace, without losing a file of the user's.

`job_outputs` publishes a finished job, `extra_outputs` the files that follow, and `overview` the overview page. They
replace files through `replacement`, which tells our files from the user's by the hashes in `records`. `history` keeps
earlier profiles, and `notes` writes the text files, such as PROBLEM.txt, that warn of out-of-date outputs.
`unaffected` keeps the outputs of a road that its neighbour's change did not reach.
"""
