"""The finding in sentences. None takes a metastasis for a source on one model's word."""

from __future__ import annotations

from typing import TYPE_CHECKING

from clonekit import did_you_mean
from clonekit.cli import percent
from clonekit.summary import Summary
from clonekit.toolkit.wording import counted, listed

if TYPE_CHECKING:
    from clonekit_seeding.finding import Counts, Edge, Seeding

_MOST = 12


def cautions(found: Seeding) -> list[str]:
    said = []
    if found.primary in found.without_tumour:
        said.append(f"No clone is observed in the primary, {found.primary}: check its purity.")
    if unproved := [name for name, each in found.models.items() if not each.exact]:
        said.append(
            f"The search for seeding was not completed under {_models(unproved)}: the migrations "
            "are fewest, but the comigrations and seeding sites may not be. Raise --effort of "
            "`clonekit analyse seeding`."
        )
    return said


def sentences(found: Seeding, summary: Summary) -> list[str]:
    said = _setting(found)
    if not found.migrations:
        said.append(f"No clone is observed outside {found.primary}, so none migrated.")
        return said + _limits(found, summary)
    said += _sources(found)
    said.append(_history(found))
    said += [_site(found, summary, site) for site in found.sites[:_MOST] if found.arrivals(site)]
    if rest := found.sites[_MOST:]:
        said.append(f"The table of migrations has {counted(len(rest), 'more site')}.")
    said += [_common(found, summary), _counts(found)]
    if calls := found.tracerx:
        early = " The metastases diverged before the primary's last sweep." * calls.early_divergence
        said.append(
            f"By TRACERx's rule, which needs no history, seeding was {calls.clonality} and "
            f"{calls.phyletic}: {summary.clones([*map(summary.name, calls.clones)])}.{early}"
        )
    return said + _limits(found, summary)


def _limits(found: Seeding, summary: Summary) -> list[str]:
    said, problem = [], summary.problem
    if traces := [
        f"{summary.clones([*map(summary.name, clones)])} in {site}"
        for site, clones in found.traces.items()
    ]:
        said.append(
            f"Present below the cut, and not counted: {_clauses(traces)}. If such traces are real, "
            "more clones migrated: a lower --cut of `clonekit analyse seeding` counts them."
        )
    lacks_copies = (
        problem and problem.reads and not problem.copy_number and problem.var_read_prob is None
    )
    if lacks_copies and any(len(found.seeds(site)) > 1 for site in found.sites):
        said.append(
            "Without copy number, a gain or a loss can pass for a subclone that two sites share, "
            "and so for seeding by several clones."
        )
    if summary.misfits:
        said.append("The tree fits some clones poorly, and its errors can pass for migrations.")
    return said


def _setting(found: Seeding) -> list[str]:
    said = []
    if found.candidates:
        first, *others = found.candidates
        ranked = _list([f"{each.site} ({_figures(each.counts)})" for each in found.candidates])
        tied = [each.site for each in others if each.counts == first.counts]
        said.append(
            f"No primary was given, so all that follows supposes that it is {first.site}"
            + (f", though {_list(tied)} would do as well" if tied else "")
            + f". By migrations, comigrations and seeding sites, the candidates rank {ranked}. "
            "That is weak evidence: give --primary if you know it."
        )
    elif found.primary not in found.without_tumour and not _is_sequenced(found):
        said.append(
            f"The primary, {found.primary}, has no sample. What it held is unknown, so a "
            "metastasis may stand in for it as a source."
            + did_you_mean(found.primary, [site for site in found.sites if site != found.primary])
        )
    if found.without_site:
        said.append(f"Left out, for lack of a site: {_list(list(found.without_site))}.")
    if empty := [site for site in found.without_tumour if site != found.primary]:
        said.append(f"No clone is observed in {_list(empty)}.")
    return said


def _sources(found: Seeding) -> list[str]:
    """Whether anything but the primary seeds."""
    more = {name: each.primary_only for name, each in found.models.items()}
    enough = [name for name, extra in more.items() if extra == 0]
    if len(enough) == len(more):
        return [f"Under all three models, {found.primary} alone suffices as a source."]
    costs = [f"{counted(n, 'more migration')} under '{name}'" for name, n in more.items() if n]
    cost = f"takes {_list(costs)}" if costs else ""
    if barred := [name for name, extra in more.items() if extra is None]:
        cost += ", and " * bool(cost) + f"is not possible under {_models(barred)}"
    if enough:
        return [
            "Whether any metastasis was a source is open, since the models disagree. Seeding from "
            f"{found.primary} alone is best under {_models(enough)}; it {cost}."
        ]
    firm = [e for e in found.edges if e.source != found.primary and found.is_firm(e)]
    return [
        f"All three models favour a metastasis as a source: seeding from {found.primary} alone "
        f"{cost}. Clones of {found.primary} that were not sampled could explain that too.",
        f"All their best histories have {_list([*map(_edge, firm)])}."
        if firm
        else "But no such route is both in all their best histories and in nearly all draws.",
    ]


def _history(found: Seeding) -> str:
    ties = counted(found.ties, "best history", "best histories")
    which = f"One of {'' if found.all_ties else 'at least '}{ties}"
    if not found.exact:
        which = "The best history found"
    elif found.ties == 1 and found.all_ties:
        which = "The best history"
    over = "ties and drawn trees" if found.draws > 1 else "ties"
    return (
        f"{which} under '{found.model}' has {counted(found.counts.migrations, 'migration')}, "
        f"each with its {'' if found.all_ties else 'estimated '}agreement over {over}:"
    )


def _site(found: Seeding, summary: Summary, site: str) -> str:
    agreement = {(m.clone, m.source): m.agreement for m in found.migrations if m.target == site}
    edges, parts = {edge.source: edge for edge in found.edges if edge.target == site}, []
    for source, clones in found.arrivals(site).items():
        named = [f"{summary.name(c)} ({percent(agreement[c, source])})" for c in clones]
        edge = edges[source]
        times = f", in {edge.migrations} migrations" * (edge.migrations > len(clones))
        doubt = "" if source == found.primary or found.is_firm(edge) else "perhaps "
        parts.append(f"{summary.clones(named)} {doubt}from {source}{times}")
        if doubt and len(edge.common_in) < len(found.models):
            parts[-1] += ", a route that not every model needs"
    several = len(found.seeds(site)) > 1
    kind = f" ({'several clones' if several else 'one clone'})"
    return f"{'Back to' if site == found.primary else 'To'} {site}{kind}: {'; '.join(parts)}."


def _common(found: Seeding, summary: Summary) -> str:
    targets: dict[tuple[str, str], dict[str, None]] = {}
    for each in found.migrations:
        if len(each.common_in) == len(found.models):
            targets.setdefault((each.clone, each.source), {})[each.target] = None
    shared = [
        f"{summary.clones([summary.name(clone)])} from {source} to {_list(list(own))}"
        for (clone, source), own in targets.items()
    ]
    complete = all(each.all_common for each in found.models.values())
    scope = "every best history of this tree, under all three models"
    if not shared:
        return f"No migration is {'' if complete else 'proved to be '}in {scope}."
    return f"In {scope}{'' if complete else ', at least'}: {_clauses(shared)}."


def _counts(found: Seeding) -> str:
    each = [
        f"{_figures(own.counts)} under '{name}'{'' if own.exact else ' (not proved)'}"
        for name, own in found.models.items()
    ]
    return f"Migrations, comigrations and seeding sites: {'; '.join(each)}."


def _is_sequenced(found: Seeding) -> bool:
    return any(found.primary in sites for sites in found.observed.values())


def _edge(edge: Edge) -> str:
    return f"{edge.source} to {edge.target}"


def _figures(counts: Counts) -> str:
    return f"{counts.migrations}, {counts.comigrations}, {counts.seeding_sites}"


def _models(names: list[str]) -> str:
    return _list([f"'{name}'" for name in names])


def _clauses(clauses: list[str]) -> str:
    rest = len(clauses) - _MOST
    return "; ".join(clauses[:_MOST]) + f"; and {rest:,} more" * (rest > 0)


def _list(names: list[str]) -> str:
    return listed(names, 6, last=" and ")
