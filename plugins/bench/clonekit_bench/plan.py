"""A benchmark plan, as its author wrote it."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import product
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from clonekit import InputError, did_you_mean
from clonekit.store import read_toml

Table = dict[str, Any]

_ONE_OR_MORE = BeforeValidator(lambda value: value if isinstance(value, list) else [value])
_Texts = Annotated[list[str], _ONE_OR_MORE]


AUTO, NONE, TRUTH = "auto", "none", "truth"


class _Keys(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", strict=True, allow_inf_nan=False)


class Inputs(_Keys):
    """A collection of the user's own files."""

    inputs: _Texts = []
    join: _Texts = []
    truth: str | None = None
    read: Table = {}


class Only(_Keys):
    """The part of a benchmark that a costly method is run on."""

    datasets: _Texts = ["*"]
    clusters: _Texts = ["*"]


class Plan(Inputs):
    """The keys of a plan; docs/benchmarking.md explains each."""

    methods: _Texts = Field(min_length=1)
    options: dict[str, Table] = {}
    programs: dict[str, Table] = {}
    simulate: Annotated[list[Table], _ONE_OR_MORE] = []
    collections: _Texts = []
    files: dict[str, Inputs] = {}
    clusters: _Texts = Field(default=[AUTO], min_length=1)
    first: int | None = Field(default=None, ge=1)
    only: dict[str, Only] = {}
    replicates: int = Field(default=1, ge=1)
    seed: int = Field(default=0, ge=0)
    time_limit: float = Field(default=300, ge=0)
    memory_limit: float = Field(default=4096, ge=0)
    threads: int = Field(default=1, ge=1)
    measures: _Texts | None = None
    all_trees: bool | list[str] = False
    score_time_limit: float = Field(default=10, ge=0)
    headline: _Texts | None = Field(default=None, min_length=1)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not (self.simulate or self.inputs or self.collections or self.files):
            raise ValueError(
                'there are no data. Add `collections`, a [simulate] table, or inputs = ["*.tsv"]'
            )
        if empty := [name for name, table in self.files.items() if not table.inputs]:
            raise ValueError(f"[files.{empty[0]}] has no `inputs`. Add them")
        for key in ("join", "truth", "read"):
            if getattr(self, key) and not self.inputs:
                raise ValueError(f"`{key}` is for files, and there are no `inputs`. Remove it")
        own = (str(table.get("cluster")) for table in self.options.values())
        clusterers = {choice.partition(":")[0] for choice in (*self.clusters, *own)}
        for key, others in (("options", clusterers), ("only", set())):
            if stray := getattr(self, key).keys() - set(self.methods) - others:
                raise ValueError(
                    f"[{key}.{min(stray)}] is for nothing in `methods`."
                    f"{did_you_mean(min(stray), self.methods)} List it there, or remove the table"
                )
        return self


def read_plan(path: Path) -> Plan:
    try:
        return Plan.model_validate(read_toml(path))
    except ValidationError as error:
        faults = sorted(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
        raise InputError(f"{path}: {_explain(faults[0])}") from None


def _explain(fault: Mapping[str, Any]) -> str:
    cause = fault["msg"].removeprefix("Value error, ") + "."
    if not fault["loc"]:
        return str(cause)
    key = fault["loc"][0]
    if fault["type"] == "extra_forbidden" and len(fault["loc"]) > 1:
        keys = ", ".join((Only if key == "only" else Inputs).model_fields)
        return f"[{key}.{fault['loc'][1]}] has no key {fault['loc'][-1]!r}. The keys are: {keys}."
    if fault["type"] == "extra_forbidden":
        return (
            f"a plan has no key {key!r}.{did_you_mean(key, Plan.model_fields)} "
            f"The keys are: {', '.join(Plan.model_fields)}."
        )
    if fault["type"] == "missing":
        return f'`{key}` is missing. Write, above any [table]: methods = ["mipup", "ancestree"]'
    if key == "options" or (key == "methods" and isinstance(fault["input"], dict)):
        cause = "List names in `methods`, and put each one's options in a table [options.NAME]."
    return f"`{key}` cannot be {fault['input']!r}. {cause}"


@contextmanager
def within(place: object) -> Iterator[None]:
    """Name the part of the plan that an error is about."""
    try:
        yield
    except InputError as error:
        # Options are worded as flags, which a plan does not have.
        text = re.sub(r"^--([\w-]+)", lambda flag: f"`{flag[1].replace('-', '_')}`", str(error))
        raise InputError(f"{place}: {text}") from None


def grid(table: Mapping[str, Any]) -> list[Table]:
    """Every combination of a table's values: each list is an axis."""
    axes = {k.replace("-", "_"): v if isinstance(v, list) else [v] for k, v in table.items()}
    if empty := [key for key, values in axes.items() if not values]:
        raise InputError(f"`{empty[0]}` is an empty list. Give it a value, or remove it.")
    return [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]


def spelled(value: object) -> str:
    """A setting's value, as it appears in names and tables."""
    if isinstance(value, list):
        return "+".join(map(spelled, value))
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def described(settings: Mapping[str, object]) -> str:
    return ",".join(f"{key}={spelled(value)}" for key, value in sorted(settings.items()))
