"""The order and the lengths of chromosomes."""

from collections.abc import Mapping

_MEGABASES = (
    "250 244 199 192 182 172 160 147 142 136 136 134 116 108 103 91 84 81 60 65 49 52 157 60"
)
HUMAN = {
    name: 1e6 * int(length)
    for name, length in zip([*map(str, range(1, 23)), "X", "Y"], _MEGABASES.split(), strict=True)
}
"""The longer of GRCh37's and GRCh38's, rounded up."""


def chromosome_lengths(last: Mapping[str, float]) -> tuple[dict[str, float], bool]:
    """From each one's last mutation: lengths in order, and whether they are the human ones.

    They are, if all mutations fit in them. A name such as MT or a contig's tells nothing,
    and 23 may stand for X.
    """
    numbers = {} if "X" in last or "23" not in last else {"X": "23", "Y": "24"}
    human = {numbers.get(name, name): size for name, size in HUMAN.items()}
    numbered = {name: end for name, end in last.items() if name.isdecimal() or name in HUMAN}
    is_human = bool(numbered) and all(end <= human.get(name, 0) for name, end in numbered.items())
    lengths = dict(last)
    if is_human:
        lengths |= {n: size for n, size in human.items() if n not in ("Y", "24") or n in last}
    return {name: lengths[name] for name in sorted(lengths, key=_rank)}, is_human


def _rank(name: str) -> tuple[int, str]:
    """Sorts 1, 2, ..., 22, X, Y, and then the rest."""
    return (int(name) if name.isdecimal() else 1000 + (name not in ("X", "Y")), name)
