"""report.html: one file that needs no network."""

from functools import cache

import jinja2

from gradeline.formats import chart
from gradeline.formats.design import Design
from gradeline.formats.wording import Wording, percent
from gradeline.solver.earthwork.soils import FILL_CLASSES


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("gradeline.formats", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"percent": percent, "money": "{:,.0f}".format}
    return environment.get_template("report.html.j2")


def write_report(design: Design) -> bytes:
    words = Wording(design.alignment.stationing)
    return (
        _template()
        .render(design=design, words=words, chart=chart, strips=chart.strips(design), classes=FILL_CLASSES)
        .encode()
    )
