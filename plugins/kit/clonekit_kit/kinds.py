"""The kinds of plugin that the kit can start and check."""

from collections.abc import Mapping
from typing import Any, Literal, get_args

from clonekit import registry

Kind = Literal[
    "method",
    "analysis",
    "clusterer",
    "metric",
    "reader",
    "simulator",
    "collection",
    "exporter",
    "converter",
    "adviser",
]
KINDS: tuple[Kind, ...] = get_args(Kind)


def installed(kind: Kind) -> Mapping[str, Any]:
    shelf: Mapping[str, Any] = getattr(registry, "analyses" if kind == "analysis" else f"{kind}s")
    return shelf
