"""Says which files a job did not use, and what it left out of those that it did."""

from dataclasses import replace

from gradeline.daemon.job.ground.surfaces import Surface, cover, probes, settings_lines, surfaces_of
from gradeline.daemon.job.inputs import Job
from gradeline.formats.read.common.vocabulary import surface_role
from gradeline.formats.read.unused_file import UnusedFile
from gradeline.formats.write.design import Design

_MOST_WARNINGS = 3  # files that get a warning each; the report's table lists the rest


def with_unused(job: Job, design: Design) -> Design:
    """Adds to a design what was not used, with a warning for each likely survey that could not be.

    The outputs depend on no file's date, so the warning is given however old that survey is.
    """
    used = {one.name for one in design.inputs}
    others = [source for source in job.surveys if source.name not in used]
    damaged = [UnusedFile(s.name, str(s.error), "possible") for s in others if s.error]
    surfaces = surfaces_of(job) if any(source.contents.surveys for source in others) else []
    spare = [_spare(job, design, own) for s in others if (own := [one for one in surfaces if one.source is s])]
    left_out = [
        (source.name, note)
        for source in dict.fromkeys(job.sources)
        if source.name in used
        for note in source.contents.left_out
    ]
    surveys = [one for one in job.unusable if one.likeness == "survey"]
    warnings = [f"{one.file} seems to be a survey, and was not used. {one.reason}" for one in surveys[:_MOST_WARNINGS]]
    if more := len(surveys) - len(warnings):
        warnings[-1] += f" The report lists {more:,} more."
    unused = tuple(sorted([*job.unusable, *damaged, *spare]))
    return replace(design, unused=unused, left_out=tuple(left_out), warnings=(*design.warnings, *warnings))


def _spare(job: Job, design: Design, surfaces: list[Surface]) -> UnusedFile:
    """Returns why a file's surfaces, which were read, are not this job's ground."""
    name, plan = surfaces[0].source.name, job.alignment.plan
    is_other = all(s.survey.proposed or surface_role(s.name) in ("a design", "a stratum") for s in surfaces)
    if plan is None:
        return UnusedFile(name, "A ground table has no plan to lay on it. Add the alignment.", "possible")
    if not (under := [surface for surface in surfaces if cover(surface.terrain, probes(plan))]):
        reason = "The line lies wholly outside it. If it should not, export both in the same coordinate system."
        return UnusedFile(name, reason, "possible" if is_other else "survey")
    # The warnings already give the evidence against each surface that was weighed and dropped.
    if notes := [warning for warning in design.warnings if any(warning.startswith(str(s)) for s in under)]:
        # One that only differs from other ground may be the newer survey. The rest are designs and strata.
        is_rival = any("ProfSurf" in note for note in notes) or any(s.survey.kind == "CgPoints" for s in under)
        reason = " ".join(f"Its surface {note.replace(f' in {name} ', ' ', 1)}" for note in notes)
        return UnusedFile(name, reason, "survey" if is_rival and not is_other else "possible")
    reason = f"The ground is {design.ground}. To use this, set under [ground]: {settings_lines(job, under)}."
    return UnusedFile(name, reason, "possible" if is_other else "survey")
