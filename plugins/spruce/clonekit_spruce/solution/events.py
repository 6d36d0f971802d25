"""Characters and their events, in a biologist's words."""

from collections.abc import Sequence

from clonekit_spruce.model.state_trees import State

MAX_NAMES = 3


def label(mutations: Sequence[str]) -> str:
    """What to call a character: "A", "A/B/C", or "A/B (+7)"."""
    if len(mutations) <= MAX_NAMES:
        return "/".join(mutations)
    return f"{'/'.join(mutations[: MAX_NAMES - 1])} (+{len(mutations) - MAX_NAMES + 1:,})"


def describe(name: str, before: State, after: State) -> str:
    """What happened to a locus between two of its states."""
    (x, y, z), (new_x, new_y, new_z) = before, after
    if (x, y) == (new_x, new_y):
        return f"{name} mutated"
    change, copies = new_x + new_y - x - y, f"({new_x}+{new_y})"
    verb = "gain" if change > 0 else "loss"
    one_step = abs(new_x - x) + abs(new_y - y) == 1
    if one_step and z and new_z - z == change:
        return f"{verb} of the mutated copy of {name} {copies}"
    if one_step and z and new_z == z:
        return f"{verb} of an unmutated copy of {name} {copies}"
    if not new_x:
        kind = "homozygous deletion"
    elif y and not new_y and change >= 0:
        kind = "LOH with gain" if change else "copy-neutral LOH"
    else:
        kind = verb if change else "allelic shift"
    carrying = f"{new_z} cop{'y' if new_z == 1 else 'ies'}"
    if new_z and not z:
        return f"{name} mutated in {carrying}, with {kind} {copies}"
    outcome = "" if not z else f", mutated in {carrying}" if new_z else ", mutation lost"
    return f"{kind} at {name} {copies}{outcome}"
