"""A finished job's files."""

from collections.abc import Callable

from gradeline.formats.design import Design
from gradeline.formats.landxml.write import write_landxml
from gradeline.formats.profile_dxf import write_profile_dxf
from gradeline.formats.report import write_report
from gradeline.formats.result_json import write_result
from gradeline.formats.stations_csv import write_stations

# In the order of publishing. result.json is last, so a program that sees a new one finds the others in place.
WRITERS: dict[str, Callable[[Design], bytes]] = {
    "profile.dxf": write_profile_dxf,
    "profile.xml": write_landxml,
    "stations.csv": write_stations,
    "report.html": write_report,
    "result.json": write_result,
}


def render(design: Design) -> dict[str, bytes]:
    return {name: writer(design) for name, writer in WRITERS.items()}
