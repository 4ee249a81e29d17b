"""The tables of culverts, viaducts and tunnels."""

from gradeline.formats.write.design import Design
from gradeline.formats.write.geometry.structures import structures_of
from gradeline.formats.write.reports.columns import Column, Columns, Table


def structures_table(design: Design, make: Columns) -> Table:
    built = design.ours.structures
    columns = [
        Column("Crossing", [one.crossing.name for one in built]),
        Column("Type", [one.structure.name for one in built]),
        make.stations("Station", [one.crossing.station for one in built]),
        make.of("level", "Bed", [one.crossing.bed for one in built]),
        make.of("length", "Working mark", [one.mark for one in built]),
        make.of("money", "Cost", [one.cost for one in built], total=True),
    ]
    return Table(
        "Structures", columns, "" if design.allocation else "With no prices for earthwork, there is no total cost."
    )


def spans_table(design: Design, make: Columns) -> Table:
    spans = [span for span, _ in design.ours.spans]
    names = {structure.start: structure.name for structure in structures_of(design) if structure.kind != "bridge"}
    columns = [
        Column("Name", [names[span.start] for span in spans]),
        Column("Kind", [span.type.kind for span in spans]),
        make.stations("From", [span.start for span in spans]),
        make.stations("To", [span.end for span in spans]),
        make.of("length", "Length", [span.end - span.start for span in spans], total=True),
        make.of("money", "Cost", [cost for _, cost in design.ours.spans], total=True),
    ]
    ends = (
        "End slopes are priced as earthwork" if design.earthwork.has_end_slopes else "Earthwork stops square at those"
    )
    note = f"Costs include abutments and portals. {ends}."
    return Table("Viaducts and tunnels", columns, note)
