"""The settings that simulators share, so that one word means one thing in all of them."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from clonekit import Simulator

MAX_SITES = 10**8
MAX_CALLS = 10**9

Mutations = Annotated[int, Field(ge=1, le=10**7, description="Mutations.")]
Clones = Annotated[int, Field(ge=1, description="Tumour clones; the normal cell is not one.")]
Samples = Annotated[int, Field(ge=1, le=10**4, description="Bulk samples.")]
Coverage = Annotated[
    int, Field(ge=0, le=10**9, description="Mean read depth; 0 gives error-free frequencies.")
]
FalseNegatives = Annotated[
    float, Field(ge=0, le=1, description="The chance that a cell's mutation is called absent.")
]
FalsePositives = Annotated[
    float, Field(ge=0, le=1, description="The chance that a cell is called for one that it lacks.")
]
Doublets = Annotated[
    float, Field(ge=0, le=1, description="The chance that a cell is captured with a second one.")
]
Missing = Annotated[float, Field(ge=0, le=1, description="The chance that a call is missing.")]


class Settings(Simulator.Options):
    """Refuses sizes that contradict each other, or that would not fit in memory."""

    mutations: Mutations

    @model_validator(mode="after")
    def _check_sizes(self) -> Self:
        sizes = dict(self)
        for name in ("clones", "losses", "violations", "amplified"):
            if sizes.get(name, 0) > self.mutations:
                raise ValueError(
                    f"--{name} is {sizes[name]:,}, but there are only {self.mutations:,} "
                    f"mutations. Lower --{name} or raise --mutations."
                )
        for name, most in (("samples", MAX_SITES), ("cells", MAX_CALLS)):
            if sizes.get(name, 0) * self.mutations > most:
                raise ValueError(f"--mutations times --{name} is above {most:,}. Lower either.")
        return self
