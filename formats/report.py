"""report.html: one file that needs no network."""

from functools import cache

import jinja2

from gradeline.formats import chart
from gradeline.formats.design import Design
from gradeline.formats.features import words_for
from gradeline.formats.html_table import html_table
from gradeline.formats.proof import proof_of, statement
from gradeline.formats.rule_costs import dearest
from gradeline.formats.schedules import cost_parts, schedules
from gradeline.formats.sheets import TITLE_FIELDS, title_of
from gradeline.formats.viewer import viewer_data
from gradeline.formats.works import works


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("gradeline.formats", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"money": "{:,.0f}".format, "html_table": html_table}
    return environment.get_template("report.html.j2")


def write_report(design: Design) -> bytes:
    lines = chart.lines_of(design)
    page = _template().render(
        design=design,
        title=title_of(design),
        fields={heading: design.drawing[key] for key, heading in TITLE_FIELDS.items() if design.drawing.get(key)},
        words=words_for(design),
        tables=schedules(design),
        parts=cost_parts(design, design.ours),
        proof=proof_of(design),
        statement=statement(design),
        dearest=dearest(design),
        kinds={work.kind for work in works(design)},
        chart=chart,
        strips=chart.strips(design, lines),
        haul=chart.haul(design),
        viewer=viewer_data(design, lines),
    )
    return page.encode()
