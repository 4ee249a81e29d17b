"""Lays the surveys of a folder under one line: in its coordinate system and, if they are large, only round it.

`surveys` leads. `systems` decides which need reprojecting, `clouds` triangulates lidar, and `boundaries` moves the
lines that the settings name.
"""
