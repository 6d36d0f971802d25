"""The Solution: what every method returns, and where it came from."""

from contextlib import suppress
from functools import cache
from typing import Annotated, Any, Literal, Self

from pydantic import (
    Field,
    JsonValue,
    SerializeAsAny,
    TypeAdapter,
    ValidationError,
    WithJsonSchema,
    field_validator,
    model_validator,
)

from clonekit._model.axes import SHARE
from clonekit._model.calls import (
    CellAssignments,
    Misfit,
    MutationCalls,
    Outlier,
    Purity,
    SetAside,
)
from clonekit._model.draws import Draws
from clonekit._model.evidence import Exclusion, InputFile
from clonekit._model.findings import Finding, StoredFinding
from clonekit._model.schema import Schema, optional
from clonekit._model.tree import Node, Tree

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
"""Proved best; valid but not proved best; proved that there is none; none found in time."""

Stop = Literal["time limit", "interrupt", "error"]
_AnyFinding = Annotated[SerializeAsAny[Finding], WithJsonSchema({"type": "object"})]


class Provenance(Schema):
    """What it takes to run this again. It names no host, user or folder."""

    versions: dict[str, str] = {}
    options: dict[str, JsonValue] = {}
    seed: int | None = None
    solver: str | None = None
    citation: str = ""
    inputs: tuple[InputFile, ...] = ()
    derivations: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    seconds: float | None = None
    """Wall-clock time, less that of compiling and loading code, which is `compile_seconds`."""
    compile_seconds: float = 0.0
    stopped_by: Stop | None = None
    """Set if the run was cut short, so that another run may give other trees."""


class Solution(Schema):
    """A method's trees. Each input mutation is in `trees[0]` or in `excluded`.

    The runner fills in `method`, `patient`, `samples` and `provenance`.
    """

    schema_version: Literal[1, 2, 3] = 3
    method: str = ""
    patient: str | None = optional()
    status: Status = "feasible"
    objective: float | None = None
    bound: float | None = None
    samples: tuple[str, ...] = ()
    tree_count: int | None = None
    """How many trees are equally good; a lower bound unless `tree_count_exact`."""
    tree_count_exact: bool = False
    given_clusters: int | None = None
    """If the run itself clustered the mutations, into how many. The status, bound, count and
    support then hold given those clusters; `--cluster none` asks about the mutations themselves."""
    trees: tuple[Tree, ...] = ()
    """`trees[0]` is the one to use."""
    forest: tuple[Tree, ...] = optional(())
    """Further trees, on mutations that `trees[0]` leaves out, in the input's own names."""
    draws: Draws | None = optional()
    """A sample of the posterior. Without one, the trees themselves stand for it."""
    support_exact: bool | None = optional()
    """False if support is estimated from draws, and not counted over every tree."""
    expected_f1: Annotated[float | None, SHARE] = optional()
    """The ancestor-descendant F1 to expect of `trees[0]`."""
    excluded: tuple[Exclusion, ...] = ()
    set_aside: tuple[SetAside, ...] = optional(())
    outliers: tuple[Outlier, ...] = optional(())
    misfits: tuple[Misfit, ...] = optional(())
    purity: tuple[Purity, ...] = optional(())
    """Per sample, if the method models it."""
    calls: MutationCalls | None = optional()
    cell_assignments: CellAssignments | None = optional()
    cell_samples: tuple[str, ...] = optional(())
    """The samples or time points that single cells came from."""
    findings: dict[str, _AnyFinding] = Field(default_factory=dict)
    """What each analysis found, by its name, and the method's own findings."""
    unused: tuple[str, ...] = ()
    """Evidence that was given, and options that were set, to no effect. A note says so too."""
    notes: tuple[str, ...] = ()
    """Sentences for the reader. Without a tree, the first says why there is none."""
    details: dict[str, JsonValue] = {}
    """What only this method reports."""
    provenance: Provenance = Provenance.model_construct()

    @model_validator(mode="before")
    @classmethod
    def _from_details(cls, fields: Any) -> Any:
        """Version 1 had some fields as keys of `details`, where its plugins still put them."""
        fields = _lifted(fields, cls, "forest", "support_exact", "expected_f1")
        if isinstance(fields, dict) and fields.get("schema_version") == 1:
            with suppress(KeyError, TypeError):  # validation will say what is amiss
                trees = [
                    tree | {"nodes": [_lifted(node, Node, "samples") for node in tree["nodes"]]}
                    for tree in fields["trees"]
                ]
                return fields | {"trees": trees}
        return fields

    @field_validator("findings", mode="before")
    @classmethod
    def _typed(cls, findings: Any) -> Any:
        if not isinstance(findings, dict):
            return findings
        return {k: _finding(k, v) if isinstance(v, dict) else v for k, v in findings.items()}

    def with_tree(self, index: int) -> Self:
        """This Solution with only one of its trees, and without what holds for the first alone.

        Parameters
        ----------
        index : int
            Its place in `trees`.
        """
        tree = self.trees[index]
        if index == 0:
            return self.model_copy(update={"trees": (tree,)})
        placed, reason = set(tree.mutations), "only in other trees of the Solution"
        first = (name for name in self.trees[0].mutations if name not in placed)
        excluded = (
            *(Exclusion(mutation=name, reason=reason) for name in first),
            *(gone for gone in self.excluded if gone.mutation not in placed),
        )
        outdated = dict.fromkeys(["calls", "cell_assignments", "expected_f1"])
        changes = {"trees": (tree,), "excluded": excluded, "misfits": (), "outliers": ()}
        return self.model_copy(update={**changes, **outdated, "findings": {}})

    def _repr_html_(self) -> str | None:
        from clonekit._plugins.registry import registry

        if (exporter := registry.exporters.get("notebook")) is None:
            return None
        (page,) = exporter.export(self, None).values()
        return page if isinstance(page, str) else None

    def __repr__(self) -> str:
        placed = len(self.trees[0].mutations) if self.trees else 0
        return (
            f"<Solution by {self.method}: {self.status}, {len(self.trees)} trees, "
            f"{placed} mutations placed, {len(self.excluded)} left out>"
        )


def _finding(name: str, fields: dict[str, Any]) -> Finding:
    """As the type that its plugin declares, if that is installed and still takes these fields."""
    from clonekit._plugins.registry import registry

    if kind := registry.finding_type(name):
        with suppress(ValidationError):
            return kind.model_validate(fields)
    return StoredFinding.model_validate(fields)


def _lifted(fields: Any, kind: type[Schema], *names: str) -> Any:
    """A record's fields, with those of these names filled in from its `details`."""
    details = fields.get("details") if isinstance(fields, dict) else None
    if not isinstance(details, dict):
        return fields
    for name in (name for name in names if name in details and fields.get(name) in (None, ())):
        with suppress(ValidationError):  # the key may mean something else to a plugin
            fields = fields | {name: _adapter(kind, name).validate_python(details[name])}
    return fields


@cache
def _adapter(kind: type[Schema], field: str) -> TypeAdapter[Any]:
    annotation: Any = kind.model_fields[field].annotation
    return TypeAdapter(annotation)
