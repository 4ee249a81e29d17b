"""Small drawings, workbooks and grids, and shortcuts for reading and pairing them."""

import io

import ezdxf
import numpy as np
import openpyxl
import pytest
from lxml import etree

from gradeline.daemon.job.find.jobs import find_jobs
from gradeline.daemon.job.ground.choice import choose_ground
from gradeline.daemon.job.input_files import InputReader
from gradeline.daemon.job.placing.surveys import with_surveys_placed
from gradeline.daemon.workspace.scanning import scan_workspace
from gradeline.formats.errors import InputError
from gradeline.formats.read.model import ReadOptions
from gradeline.formats.read.readers import read
from gradeline.formats.units import METRE
from support import landxml, shared


def load(name, data, unit=METRE, **options):
    return read(name, data if isinstance(data, bytes) else data.encode(), unit, ReadOptions(**options))


def refusal(name, data, **options):
    """Returns what the user is told, whether the file or only a part of it is refused."""
    try:
        contents = load(name, data, **options)
    except InputError as problem:
        return str(problem)
    return str((contents.unreadable + contents.unreadable_ground)[0][1])


def alignment(geometry, more="", unit="meter", start=0, before=""):
    line = f'<Alignment name="A" staStart="{start}"><CoordGeom>\n{geometry}</CoordGeom>{more}</Alignment>'
    return landxml(f"{before}<Alignments>{line}</Alignments>", unit)


def at(tag, point):
    return f"<{tag}>{point.imag:.7f} {point.real:.7f}</{tag}>"


def plane(x, y):
    return 100 + x / 50 + y / 20


def level(terrain, x, y):
    return terrain.levels(np.array([complex(x, y)]))[0]


def lattice(east=(0, 200), north=(0, 100), cell=20, ground=plane):
    xs, ys = (np.arange(low, high + 1e-9, cell).tolist() for low, high in (east, north))
    return [(x, y, round(float(ground(x, y)), 4)) for x in xs for y in ys]


def dxf(draw, version="R2010", units=6, binary=False):
    """Returns the bytes of a drawing whose model space has been given to `draw`."""
    document = ezdxf.new(version)
    if version != "R12":
        document.units = units
    draw(document.modelspace())
    stream = io.BytesIO() if binary else io.StringIO()
    document.write(stream, fmt="bin" if binary else "asc")
    return stream.getvalue() if binary else document.encode(stream.getvalue())


def add_faces(space, layer="TIN", east=(0, 200), north=(0, 100), cell=50, ground=plane):
    for x, y, _ in lattice((east[0], east[1] - cell), (north[0], north[1] - cell), cell):
        corners = [(x, y), (x + cell, y), (x + cell, y + cell), (x, y + cell)]
        space.add_3dface([(u, v, ground(u, v)) for u, v in corners], dxfattribs={"layer": layer})


def workbook(**sheets):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(stream)
    return stream.getvalue()


def ascii_grid(columns=11, rows=6, cell=20, west=-10, south=-10, ground=plane):
    head = f"ncols {columns}\nnrows {rows}\nxllcorner {west}\nyllcorner {south}\ncellsize {cell}\nNODATA_value -9999\n"
    xs, ys = west + cell * (np.arange(columns) + 0.5), south + cell * (np.arange(rows)[::-1] + 0.5)
    return head + "".join(" ".join(f"{ground(x, y):.3f}" for x in xs) + "\n" for y in ys)


def geotiff(levels, west=0.0, north=100.0, cell=20.0, crs="EPSG:32632", **more):
    rasterio = pytest.importorskip("rasterio")
    bands = levels if levels.ndim == 3 else levels[None]
    shape = dict(zip(("count", "height", "width"), bands.shape, strict=True))
    transform = rasterio.Affine(cell, 0, west, 0, -cell, north)
    with rasterio.MemoryFile() as file:
        with file.open(driver="GTiff", dtype=bands.dtype, crs=crs, transform=transform, **shape, **more) as tiff:
            tiff.write(bands)
        return file.read()


def jobs_in(folder):
    return find_jobs(scan_workspace(folder).files, InputReader())


def site(folder, name=None, step=25, reach=60):
    """Returns the ground of the folder's only job, or of the one named."""
    (job,) = [job for job in jobs_in(folder) if name in (None, job.name)]
    if isinstance(job.runnable, InputError):
        raise job.runnable
    return choose_ground(with_surveys_placed(job.runnable), step, reach)


def stop(folder, name=None):
    with pytest.raises(InputError) as raised:
        site(folder, name)
    return str(raised.value)


def schema():
    return etree.XMLSchema(etree.parse(shared("corpus", "schema", "LandXML-1.2.xsd")))


def terrains(contents):
    return [survey.terrain for survey in contents.surveys]
