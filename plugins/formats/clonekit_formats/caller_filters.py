"""What a caller says against a call: that it failed a filter, or that it is not somatic."""

from collections.abc import Callable

import numpy as np

from clonekit import Source
from clonekit.toolkit.text import header_key, is_blank
from clonekit_formats.layout import Layout
from clonekit_formats.roles import Roles

# MuSE's tiers are levels of confidence. Pipelines commonly drop only the last, Tier5.
_PASSED = frozenset(["pass", "passed", "keep", "ok", "tier1", "tier2", "tier3", "tier4"])
_NOT_SOMATIC = {
    "germline": "germline",
    **dict.fromkeys(["loh", "strongloh", "likelyloh"], "LOH"),
    **dict.fromkeys(["reference", "wildtype"], "reference"),
    **{status.lower(): status for status in ("AFDiff", "SampleSpecific", "Deletion")},  # VarDict's
}
STATUS_CODES = {"0": "reference", "1": "germline", "3": "LOH", "5": "unknown"}
"""A VCF's SS, in which 2 is somatic."""


def failed(verdict: str) -> str | None:
    """The reason to leave out a call with this FILTER, if there is one."""
    if verdict.lower() in _PASSED or is_blank(verdict):
        return None
    if verdict == "Tier5":
        return "in MuSE's least sure tier, Tier5 (--filter any keeps it)"
    return f"failed the caller's FILTER: {verdict} (--filter any keeps it)"


def not_somatic(status: str) -> str | None:
    """The reason to leave out a call with this status, if there is one."""
    called = STATUS_CODES.get(status) or _NOT_SOMATIC.get(header_key(status))
    return called and f"called {called}, not somatic (--filter any keeps it)"


def rejected(layout: Layout, roles: Roles) -> dict[str, str]:
    """The mutations that a table's filter or status accepts in no row."""
    table, reasons = layout.table, dict[str, str]()
    judges: dict[str, Callable[[str], str | None]] = {"filter": failed, "status": not_somatic}
    for role in (role for role in judges if role in roles):
        if layout.source.options.filter == "any":
            table.describe({roles[role]: Source.HARMLESS})
            continue
        texts, codes = table.labels(roles[role])
        objections = [judges[role](text) or "" for text in texts]
        accepts = np.array([not objection for objection in objections])[codes]
        first = codes[layout.first_rows]
        for i in np.flatnonzero(np.bincount(layout.row, accepts, len(layout.mutations)) == 0):
            reasons.setdefault(layout.mutations[i], objections[first[i]])
    return reasons
