"""What each job is doing: as data, as the live view, and as a log.

`model` is the data, and `status_file` stores it. `unreadable` gives the faults of folders that cannot be searched.
`terminal` draws the view, with the sketch from `text_chart`. `event_log` writes the log. `unused` lists the
files that no job uses.
"""
