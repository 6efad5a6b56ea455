"""Whether a cell's values are its own, or stand in for a cell that was never tested."""

from enum import StrEnum

from . import shipped

SCALED_NOTE = "Scaled from"  # in the source of a scaled cell


class Origin(StrEnum):
    IDENTIFIED = "identified"
    SHIPPED = "shipped"
    SCALED = "scaled"

    @classmethod
    def implied_by(cls, name: str, source: str) -> "Origin":
        """For a file from before format version 6, which does not say."""
        if SCALED_NOTE in source:
            return cls.SCALED
        return cls.SHIPPED if name in shipped.NAMES else cls.IDENTIFIED
