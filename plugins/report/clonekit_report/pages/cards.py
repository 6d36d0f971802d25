"""What the card of a clone says."""

from collections.abc import Sequence

import numpy as np

from clonekit.cli import percent, plain
from clonekit.summary import small_percent
from clonekit.toolkit.wording import counted
from clonekit_report.clones import Clone
from clonekit_report.palette import ink_on
from clonekit_report.shares import Shares, bulk_shares
from clonekit_report.tumour import Tumour

MAX_EVENTS = 30


def cards(clones: Sequence[Clone], owner: str, tumour: Tumour) -> list[dict[str, object]]:
    shares, made = bulk_shares(clones, tumour), []
    for k, clone in enumerate(clones):
        changes = _changes(clone, tumour)
        facts = [*_facts(clone, clones), *(_size(k, shares) if shares else ()), clone.node.note]
        card: dict[str, object] = {
            "identity": clone.identity,
            "id": plain(clone.node.id),
            "number": plain(clone.number),
            "colour": clone.colour,
            "ink": ink_on(clone.colour),
            "name": plain(f"{clone.name} of {owner}" if owner else clone.name),
            "facts": plain(" · ".join(filter(None, dict.fromkeys(facts + changes[:MAX_EVENTS])))),
            "changes": list(map(plain, changes)),
        }
        made.append(card)
    return made


def _facts(clone: Clone, clones: Sequence[Clone]) -> list[str]:
    node, facts = clone.node, []
    if clone.identity:
        parent = clones[clone.parent]
        edge = f"child of {f'clone {parent.node.id}' if parent.identity else 'normal'}"
        if node.given:
            edge += ", as given"
        elif node.support is not None and node.support < 1 - 1e-9:
            edge += f", with {percent(node.support)} support"
        edge = "parent unknown" if node.parent_unknown else edge
        facts += [counted(len(node.mutations), "mutation"), edge]
    return [*facts, counted(len(node.cells), "cell")] if node.cells else facts


def _size(k: int, shares: Shares) -> list[str]:
    """Where the clone is largest: with its descendants, and alone if that differs."""
    if k == 0:
        return []
    whole = 1 if shares.purity is None else shares.purity
    held, own = shares.held[k] / whole, shares.own[k] / whole
    if not held.any():
        return ["detected in no sample"]
    s, size = int(held.argmax()), small_percent(held.max())
    alike = [s for s, share in enumerate(held) if small_percent(share) == size]
    where = f"in {shares.samples[s]}"
    if len(alike) > 1:
        where = f"in {len(alike):,} of {len(held):,} samples"
    elif len(held) > 1:
        where += ", where it is largest"
    said = [f"{size} of cells with its descendants" if shares.purity is None else f"CCF {size}"]
    said[0] += f" {where}"
    if not np.allclose(held, own):
        said.append(f"without its descendants, {'up to ' * (len(own) > 1)}{percent(own.max())}")
    return said


def _changes(clone: Clone, tumour: Tumour) -> list[str]:
    node = clone.node
    changes = [*(e.description for e in node.events), *tumour.summary.copy_changes(node)]
    changes += [f"loses {tumour.label(name)}" for name in node.lost[:MAX_EVENTS]]
    return list(filter(None, dict.fromkeys(changes)))
