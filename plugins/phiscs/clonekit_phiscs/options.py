"""The options of the model, which the three methods share."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from clonekit import Method
from clonekit.toolkit.ilp import Solver


class ModelOptions(Method.Options):
    fp: float = Field(
        default=0.001, ge=0, lt=0.5, description="The false-positive rate; 0 keeps every 1."
    )
    fn: Annotated[float, Field(ge=0, lt=1)] | Literal["auto"] = Field(
        default="auto",
        description="The false-negative rate; 0 keeps every 0. auto: estimate it from the cells.",
    )
    kmax: Annotated[int, Field(ge=0)] | Literal["auto"] = Field(
        default=0,
        description="The most mutations to eliminate for breaking the infinite-sites assumption. "
        "auto: raise it while the gain is 3 standard deviations above an ordinary mutation's.",
    )
    delta: float = Field(
        default=0.2,
        ge=0,
        description="The share by which descendants' VAFs may pass an ancestor's.",
    )
    bulk: bool = Field(
        default=True, description="Hold the tree to the bulk VAFs, if there are any."
    )
    vaf_sum: Literal["triples", "children"] = Field(
        default="triples",
        description="What must fit under a mutation's VAF. triples: any two descendants on "
        "different lineages. children: also all its children together.",
    )

    @model_validator(mode="after")
    def _check_rates(self) -> Self:
        if self.fn != "auto" and self.fp + self.fn >= 1:
            raise ValueError(
                f"With --fp {self.fp:g} and --fn {self.fn:g}, a call is no likelier to be right "
                "than wrong. Give rates that sum to less than 1."
            )
        return self


class ExactOptions(ModelOptions):
    presolve: bool = Field(
        default=True,
        description="Rule out what no best tree has before the solver starts. Without it, the "
        "solver gets the whole model and is far slower.",
    )


class IlpOptions(ExactOptions):
    solver: Solver = "highs"
