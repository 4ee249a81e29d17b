"""The movement schedule: where each soil goes, how, and at what cost."""

from gradeline.formats.write.design import Design
from gradeline.formats.write.reports.columns import Column, Columns, Table
from gradeline.solver.earthwork import HaulMove
from gradeline.solver.model.ranges import Range
from gradeline.solver.model.soils import FILL_CLASSES

NO_VOLUME = 1e-6  # cubic metres; a smaller move is rounding


def movements_table(design: Design, make: Columns) -> Table | None:
    allocation, haul_schedule = design.allocation, design.ours.haul_schedule
    if allocation is None or haul_schedule is None or not (allocation.classes or allocation.pits):
        return None
    moves = [move for move in haul_schedule.moves if move.volume > NO_VOLUME]
    columns = [
        Column("From", [_source(move) for move in moves]),
        *_stretches(make, "From", [_place(move, move.origin) for move in moves]),
        Column("To", [_sink(move) for move in moves]),
        *_stretches(make, "To", [_place(move, move.destination) for move in moves]),
        Column("Soil", [move.use.soil.name for move in moves]),
        make.of("volume", "Cut", [move.volume if move.origin else None for move in moves], total=True),
        make.of("volume", "Fill", list(map(_placed, moves)), total=True),
        *(_haulage(make, moves) if allocation.classes else []),
        make.of("money", "Cost", [move.cost for move in moves], total=True),
    ]
    note = (
        "Cut is measured in place, and fill compacted. A cost is the cut, or the fill that is borrowed, times its "
        "price in Cost of earthwork, plus haul. Neighbouring loads of one soil and class share a row. Borrow and waste "
        "at large are not hauled."
    )
    return Table("Movements", columns, note)


def _source(move: HaulMove) -> str:
    return "Cut" if move.origin else move.use.pit.name if move.use.pit else "Borrow at large"


def _sink(move: HaulMove) -> str:
    if move.destination:
        return f"Fill, {FILL_CLASSES[move.use.demand]}" if move.use.demand else "Fill"
    return move.use.pit.name if move.use.pit else "Waste at large"


def _place(move: HaulMove, end: Range | None) -> Range | None:
    pit = move.use.pit
    return end or ((pit.station, pit.station) if pit else None)


def _stretches(make: Columns, title: str, places: list[Range | None]) -> list[Column]:
    return [
        make.stations(f"{title}, {end}", [place[k] if place else None for place in places])._replace(decimals=1)
        for k, end in enumerate(("start", "end"))
    ]


def _placed(move: HaulMove) -> float | None:
    if not move.destination:
        return None
    return move.volume * move.use.soil.bulking if move.origin else move.volume


def _haulage(make: Columns, moves: list[HaulMove]) -> list[Column]:
    distances = [move.distance if move.haul_class else None for move in moves]
    return [
        make.of("length", "Mean distance", distances)._replace(decimals=0),
        Column("Class", [move.haul_class.name if move.haul_class else "" for move in moves]),
        make.of("money", "Haul", [move.haul if move.haul_class else None for move in moves], total=True),
    ]
