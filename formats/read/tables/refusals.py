"""The errors for a table that is not ground, and the advice that goes with them."""

from gradeline.formats.errors import InputError

HEADINGS_ADVICE = (
    'Head the columns "station" and "elevation", with "offset" for sections; or "easting", "northing", "level".'
)
NO_LEVELS_ADVICE = "If they are a centre line, export it as LandXML or DXF. If they are a survey, add their levels."
GROUND_ADVICE = 'If it does hold the ground, head its columns "station" and "ground level".'


class UnrelatedTable(InputError):
    """Raised for a table that holds something other than ground. Its file is passed over, and is not an error."""


class DesignTable(UnrelatedTable):
    """Raised for a table that is known to describe a design, and so is no survey."""
