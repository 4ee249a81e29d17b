"""The table of PVIs."""

import numpy as np

from gradeline.formats.write.design import Design
from gradeline.formats.write.reports.columns import Column, Columns, Table


def pvis_table(design: Design, make: Columns) -> Table:
    profile = design.ours.profile
    changes = np.concatenate(([np.nan], profile.changes[1:-1], [np.nan]))
    curves = np.where((profile.curves > 0) & (profile.changes != 0), profile.curves, np.nan)
    radii = curves / np.abs(changes)
    kinds = np.where(np.isnan(curves), "", np.where(changes > 0, "sag", "crest"))
    columns = [
        make.stations("Station", profile.stations.tolist()),
        make.of("level", "Level", profile.levels),
        make.of("grade", "Grade ahead", np.append(profile.grades, np.nan)),
        make.of("length", "Length ahead", np.append(profile.lengths, np.nan), total=True),
        make.of("grade", "Grade change", changes),
        Column("Curve", kinds.tolist()),
        make.of("length", "Curve length", curves),
        make.of("radius", "Radius", radii),
        make.of("radius", "K", radii / 100)._replace(unit=f"{make.words.unit}/%", decimals=1),
    ]
    return Table("PVIs", columns, "Each curve is a symmetric parabola. A PVI's level is where its two grades meet.")
