"""What names and attributes say about which surface is the ground. They count only where the levels leave a choice."""

from gradeline.daemon.job.ground.surfaces import Surface
from gradeline.formats.read.common.vocabulary import SurfaceRole, names_another_grid, names_bare_earth, surface_role

_NOT_BARE: SurfaceRole = "something other than bare ground"


def role_of(surface: Surface) -> SurfaceRole | None:
    """What its name says that a surface is; failing that its description, and then its state."""
    survey = surface.survey
    if survey.kind == "grid" and names_another_grid(surface.name):
        return _NOT_BARE
    return surface_role(surface.name) or surface_role(survey.label) or ("the ground" if survey.existing else None)


def named_otherwise(rivals: list[Surface]) -> dict[Surface, str]:
    """Returns the rivals that names and states rule out, each with the reason. One must be named as the ground."""
    grounds = [surface for surface in rivals if role_of(surface) == "the ground"]
    found: dict[Surface, str] = {}
    # Designs are called DTM too, so that word counts only against a surface model.
    if grounds or any(names_bare_earth(surface.name) for surface in rivals):
        found = {s: f"it is named as {_NOT_BARE}, and another as the ground" for s in rivals if role_of(s) == _NOT_BARE}
    for surface in rivals if grounds else ():
        role = role_of(surface)
        # A rock surface exists as the ground does. A design that is marked as existing is evidence against itself.
        if role == "a stratum" or (role == "a design" and not surface.survey.existing):
            found[surface] = f"it is named as {role}, and another as the ground"
        elif role is None and any(one.survey.existing and one.source is surface.source for one in grounds):
            found[surface] = "its file marks another surface as existing, and not this one"
    return found


def name_warnings(surfaces: list[Surface]) -> list[str]:
    """Returns a warning for each surface that was taken for the ground against its name."""
    return [
        f"{surface} was used as the ground, though it is named as {role}. [ground] surfaces confirms or changes that."
        for surface in surfaces
        if (role := role_of(surface)) not in (None, "the ground")
    ]
