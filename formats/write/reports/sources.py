"""The tables of what a job was made from."""

from gradeline.formats.write.design import Design
from gradeline.formats.write.reports.columns import Column, Columns, Table


def inputs_table(design: Design, make: Columns) -> Table:
    names, hashes = [one.name for one in design.inputs], [one.sha256 for one in design.inputs]
    return Table("Inputs", [Column("File", names), Column("SHA-256", hashes)], f"Ground: {design.ground}.")


def unused_table(design: Design, make: Columns) -> Table:
    rows = [*((one.file, f"The whole file. {one.reason}") for one in design.unused), *design.left_out]
    columns = [Column("File", [name for name, _ in rows]), Column("What and why", [note for _, note in rows])]
    return Table("Not used", columns, "Files beside the alignment, and parts of the inputs, that gave nothing.")


def settings_table(design: Design, make: Columns) -> Table:
    fields = {"Key": "key", "Value": "text", "From": "source"}
    columns = [Column(title, [getattr(one, field) for one in design.settings]) for title, field in fields.items()]
    return Table("Settings", columns, "Every setting that was used, defaults included.")
