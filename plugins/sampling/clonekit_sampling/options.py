"""The options that the three methods share."""

from pydantic import Field

from clonekit import Method


class SpaceOptions(Method.Options):
    polyclonal: bool = Field(
        default=False, description="Let the normal cell have several children."
    )
    tolerance: float = Field(
        default=1e-4,
        ge=0,
        le=1000,
        description="By how much the cell fractions of a clone's children may exceed its own.",
    )
    max_memory: float = Field(
        default=2000, gt=0, description="Megabytes that the counting table may take."
    )


class DrawOptions(SpaceOptions):
    draws: int = Field(default=1000, ge=1, le=10**6, description="Trees to draw.")
