"""The paper's cost of earthwork."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Prices:
    """Per cubic metre."""

    cut_to_fill: float  # q1
    borrow: float  # q2
    waste: float  # q3

    def parts(self, cut: float, fill: float) -> dict[str, tuple[float, float]]:
        """The volume and the cost under each price."""
        reused = min(cut, fill)
        volumes = {"cut_to_fill": reused, "borrow": fill - reused, "waste": cut - reused}
        return {name: (volume, volume * getattr(self, name)) for name, volume in volumes.items()}

    def total(self, cut: float, fill: float) -> float:
        return sum(cost for _, cost in self.parts(cut, fill).values())


# A reused cubic metre is one of cut and one of fill, so these prices make cost equal to cut plus fill.
VOLUME = Prices(cut_to_fill=2.0, borrow=1.0, waste=1.0)
