"""Matching the names in one input with those in another."""

from collections.abc import Collection, Sequence
from itertools import islice

from clonekit._model.errors import InputError, did_you_mean
from clonekit._model.problem import Problem
from clonekit._model.wording import listed

MAX_NAMED = 3
MAX_COMPARED = 20_000
_SEX_CHROMOSOMES = {"23": "X", "24": "Y"}


def bare_chromosome(name: str, *inputs: Collection[str]) -> str:
    """One spelling for each chromosome.

    Parameters
    ----------
    *inputs : collection of str
        The chromosomes of each input. 23 and 24 are X and Y, as in human data, unless an input
        has a higher number, or an X beside them.

    Examples
    --------
    >>> bare_chromosome("chr1"), bare_chromosome("chrX"), bare_chromosome("23")
    ('1', 'X', 'X')
    >>> bare_chromosome("chr23", {"chr23", "chr38"})
    '23'
    """
    name = name.upper().removeprefix("CHR").removesuffix(".0")
    if name not in _SEX_CHROMOSOMES or any(map(_has_more_autosomes, inputs)):
        return name
    return _SEX_CHROMOSOMES[name]


def _has_more_autosomes(chromosomes: Collection[str]) -> bool:
    names = {name.upper().removeprefix("CHR").removesuffix(".0") for name in chromosomes}
    has_higher = any(len(name) == 2 and name.isdecimal() and name > "24" for name in names)
    return has_higher or ("X" in names and not names.isdisjoint(_SEX_CHROMOSOMES))


def unanchored(position: int, reference: str, alternate: str) -> tuple[int, str, str]:
    """One spelling for an indel, which a VCF starts with the base before it and a MAF does not."""
    reference, alternate = reference.strip("-"), alternate.strip("-")
    if len(reference) != len(alternate) and reference[:1] == alternate[:1]:
        reference, alternate = reference[1:], alternate[1:]
        position += bool(reference)  # an insertion keeps its anchor's position
    return position, reference or "-", alternate or "-"


def with_nearest(strays: Sequence[str], known: Collection[str]) -> str:
    """The first few names that match nothing, each with the known name that is nearest."""
    candidates = list(islice(known, MAX_COMPARED))
    hints = [did_you_mean(name[:200], candidates).strip() for name in strays[:MAX_NAMED]]
    named = [
        f"{name!r} (d{hint[1:]})" if hint else repr(name)
        for name, hint in zip(strays, hints, strict=False)
    ]
    return listed([*named, *strays[MAX_NAMED:]], MAX_NAMED)


def split_unknown(entries: Sequence[str], known: Collection[str]) -> list[str]:
    """An option's names: an entry is a comma list, unless it is a known name as it stands."""
    parts = (entry.split(",") if entry not in known else [entry] for entry in entries)
    return list(dict.fromkeys(name.strip() for part in parts for name in part if name.strip()))


def sample_places(problem: Problem, names: Sequence[str], flag: str) -> list[int]:
    if strays := [name for name in names if name not in problem.samples]:
        raise InputError(
            f"{flag} names no sample of the input: {with_nearest(strays, problem.samples)}. "
            f"The samples are: {', '.join(problem.samples[:30]) or 'none'}."
        )
    return [problem.samples.index(name) for name in names]
