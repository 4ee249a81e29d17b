"""report.html: one file that needs no network."""

from functools import cache

import jinja2

from gradeline.formats.write.design import Design
from gradeline.formats.write.drawings.sheets import TITLE_FIELDS, title_of
from gradeline.formats.write.geometry.features import words_for
from gradeline.formats.write.geometry.structures import structures_of
from gradeline.formats.write.html_templates import templates
from gradeline.formats.write.reports import chart
from gradeline.formats.write.reports.html_table import html_table
from gradeline.formats.write.reports.line_chart import LineChart
from gradeline.formats.write.reports.outline import decisions, folds
from gradeline.formats.write.reports.plan_maps import plan_maps, shift_chart
from gradeline.formats.write.reports.plan_tables import NO_BOUND, headline
from gradeline.formats.write.reports.proof import proof_of, statement
from gradeline.formats.write.reports.schedules import schedules
from gradeline.formats.write.reports.sight import sight_charts
from gradeline.formats.write.reports.summary import cost_parts
from gradeline.formats.write.reports.viewer import viewer_data


@cache
def _template() -> jinja2.Template:
    return templates(__package__, html_table=html_table).get_template("report.html.j2")


def write_report(design: Design) -> bytes:
    lines, tables = chart.lines_of(design), schedules(design)
    page = _template().render(
        design=design,
        title=title_of(design),
        fields={heading: design.drawing[key] for key, heading in TITLE_FIELDS.items() if design.drawing.get(key)},
        words=words_for(design),
        tables=tables,
        decisions=decisions(design, tables),
        folds=folds(tables),
        parts=cost_parts(design, design.ours),
        proof=proof_of(design),
        statement=statement(design),
        kinds={structure.kind for structure in structures_of(design)},
        chart=chart,
        strips=chart.strips(design, lines),
        haul=chart.haul(design),
        charts={"sight": sight_charts(design), "runs": _speed_charts(design)},
        viewer=viewer_data(design, lines),
        plan_headline=design.plan_change and headline(design, design.plan_change),
        no_bound=NO_BOUND,
        plan_maps=plan_maps(design),
        shift=shift_chart(design),
    )
    return page.encode()


def _speed_charts(design: Design) -> list[LineChart]:
    if design.traffic is None:
        return []
    from gradeline.formats.write.reports.traffic import speed_charts  # Only a job with traffic loads its code.

    return speed_charts(design, design.traffic)
