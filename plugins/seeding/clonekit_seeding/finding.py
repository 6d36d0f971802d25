"""What the analysis finds, as it is stored, tabulated and drawn."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal

from clonekit import Arrow, ColouredTree, Figure, Finding, Graph, Refers, Schema, Within
from clonekit.summary import Summary, is_in_doubt

_Clone = Annotated[str, Refers("clone")]
_Share = Annotated[float, Within(0, 1)]
_Names = tuple[str, ...]


class Counts(Schema):
    migrations: int
    comigrations: int
    seeding_sites: int


class Passage(Schema):
    clone: _Clone
    source: str
    target: str


class Migration(Passage):
    agreement: _Share
    """The share of the best histories that have it, averaged over the drawn trees."""
    child: Annotated[str | None, Refers("clone")] = None
    """The clone that then arose in the target, if the migration serves only that."""
    common_in: _Names = ()
    """The models whose best histories of the first tree all have it."""


class Edge(Schema):
    """An edge of the migration graph of any model's history."""

    source: str
    target: str
    migrations: int
    """How many of the listed history's take it."""
    agreement: _Share
    common_in: _Names
    shown_in: _Names
    """The models whose one chosen history has it."""


class Optimum(Schema):
    """The best histories under one model."""

    counts: Counts
    exact: bool
    """If false, only the migrations are proved to be fewest."""
    pattern: str
    primary_only: int | None
    """How many more migrations it takes if only the primary seeds; None if it cannot."""
    common: tuple[Passage, ...]
    """The migrations that are proved to be in all of them."""
    all_common: bool
    """Whether it is proved that there are no others."""


class Candidate(Schema):
    """A site, and what it would take as the primary."""

    site: str
    counts: Counts
    exact: bool


class TracerxCalls(Schema):
    clonality: Literal["monoclonal", "polyclonal"]
    phyletic: Literal["monophyletic", "polyphyletic"]
    early_divergence: bool
    clones: Annotated[_Names, Refers("clone")]
    by_site: Annotated[dict[str, _Names], Refers("clone")]


class Seeding(Finding):
    """One best history under `model`, and how far others agree with it."""

    model: str
    primary: str
    pattern: str
    counts: Counts
    migrations: tuple[Migration, ...]
    """Each comes after those that led to it."""
    edges: tuple[Edge, ...]
    exact: bool
    ties: int
    all_ties: bool
    """If false, `ties` is how many were listed, and the agreement is an estimate."""
    draws: int
    """How many different trees the agreement was taken over."""
    models: dict[str, Optimum]
    candidates: tuple[Candidate, ...]
    """If no primary was given, every site in rank. The first is `primary`."""
    sites: _Names
    cut: float | None
    origins: dict[str, str]
    observed: dict[str, _Names]
    """By clone, the sites that hold its own cells."""
    traces: Annotated[dict[str, _Names], Refers("clone")]
    """By site, the clones that are present below the cut, and so are not counted."""
    tracerx: TracerxCalls | None
    """None if the primary shares no clone with a metastasis."""
    without_site: _Names
    """Samples that were left out."""
    without_tumour: _Names
    """Sampled sites in which no clone is observed."""

    def arrivals(self, site: str) -> dict[str, list[str]]:
        """By source, the clones that migrate to a site."""
        clones: dict[str, dict[str, None]] = {}
        for each in self.migrations:
            if each.target == site:
                clones.setdefault(each.source, {})[each.clone] = None
        return {source: list(own) for source, own in clones.items()}

    def seeds(self, site: str) -> list[str]:
        """The clones that migrate to a site."""
        return list(dict.fromkeys(each.clone for each in self.migrations if each.target == site))

    def is_firm(self, edge: Edge) -> bool:
        """Whether all best histories of all models have it, and the drawn trees agree."""
        return len(edge.common_in) == len(self.models) and not is_in_doubt(edge.agreement)

    def cautions(self, summary: Summary) -> list[str]:
        from clonekit_seeding import wording

        return wording.cautions(self)

    def sentences(self, summary: Summary) -> list[str]:
        from clonekit_seeding import wording

        return wording.sentences(self, summary)

    def tables(self, summary: Summary) -> Mapping[str, Mapping[str, Sequence[Any]]]:
        calls = self.tracerx.by_site if self.tracerx else {}
        sites = [
            {
                "site": site,
                "seeding": "polyclonal" if len(self.seeds(site)) > 1 else "monoclonal",
                "clones": self.seeds(site),
                "sources": list(self.arrivals(site)),
                "tracerx_clones": calls.get(site, ()),
            }
            for site in self.sites[1:]
        ]
        models = [
            {"model": name, **dict(each.counts), "pattern": each.pattern, "exact": each.exact}
            | {"more_if_only_primary_seeds": each.primary_only}
            for name, each in self.models.items()
        ]
        rows: dict[str, list[Any]] = {
            "migrations": list(map(dict, self.migrations)),
            "migration_graph": list(map(dict, self.edges)),
            "metastases": sites,
            "seeding_models": models,
            "primaries": [
                {"site": c.site, **dict(c.counts), "exact": c.exact} for c in self.candidates
            ],
        }
        return {name: _columns(own) for name, own in rows.items() if own}

    def figures(self, summary: Summary) -> Sequence[Figure]:
        arrows = [
            Arrow(
                source=edge.source,
                target=edge.target,
                label=", ".join(map(summary.name, self.arrivals(edge.target)[edge.source])),
                sure=self.is_firm(edge),
            )
            for edge in self.edges
            if edge.migrations
        ]
        return [
            Graph(
                title="Migration graph",
                caption=f"One best history under the model '{self.model}', with the migrating "
                "clones. An arrow is dashed where another model, an equally good history or the "
                "drawn trees do without it.",
                nodes=self.sites,
                arrows=arrows,
            ),
            ColouredTree(
                title="Clones by site",
                caption="Each clone has the colours of the sites that hold its own cells. One that "
                "is known only through its descendants has none.",
                groups=self.sites,
                clones={clone: sites for clone, sites in self.observed.items() if sites},
            ),
        ]


def _columns(rows: list[dict[str, Any]]) -> dict[str, list[Any]]:
    def cell(value: Any) -> Any:
        return ",".join(value) if isinstance(value, tuple | list) else value

    return {title: [cell(row[title]) for row in rows] for title in rows[0]}
