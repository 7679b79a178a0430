"""What a column can mean, whether its name says so or the user does."""

from dataclasses import dataclass

PHASES = ("swing", "stance", "double_support")
INTERVALS = ("stride", *PHASES)
EVENTS = ("heel_strike", "toe_off")
MAPPED = -1  # the rank of what the user has said


@dataclass(frozen=True)
class Meaning:
    """What a column holds.

    Attributes:
        quantity: One of INTERVALS or EVENTS, or "time", "previous_strike", "force", "sensor", "side",
            "event", "subject" or "pass". It is "foot" for a name such as `left`, which suits strides and
            force alike.
        side: The foot, if the name has one.
        unit: "s", "ms", "us", "min", "samples" or "share" (of the stride), if it is stated. "time" stands for
            either of the first two.
        part: The number or the place of a sensor, or the axis of a force.
        rank: How surely the name means this. Of several columns with one meaning, the lowest rank is read.
    """

    quantity: str
    side: str | None = None
    unit: str | None = None
    part: str | None = None
    rank: int = 0

    @property
    def name(self) -> str:
        """The name that a mapping would give the column, such as "left_swing"."""
        if self.quantity == "foot":
            return self.side or ""
        part = self.part if self.quantity == "sensor" else None
        return "_".join(filter(None, [self.side, self.quantity, part]))
