"""Matching the names in one input with those in another."""

import re
from collections.abc import Collection, Sequence
from itertools import islice

import numpy as np

from clonekit._model.errors import InputError, did_you_mean
from clonekit._model.evidence import MISSING, Loci
from clonekit._model.problem import Problem
from clonekit._model.wording import listed

MAX_NAMED = 3
MAX_COMPARED = 20_000
_SEX_CHROMOSOMES = {"23": "X", "24": "Y"}
_PLACE_IN_NAME = re.compile(
    r"""(?: (?<![a-z0-9]) (chr(?:\d\d?|[xy]|mt?)) [:_.-]   # APC_chr5_112164646
          | (?<![^:,;|\ ]) (\d\d?|[xy]|mt?) :              # CRUK0001:1:1564541:C
          | ^ (\d\d?|[xy]) _                               # 5_112164646
        ) (\d{1,12}) (?!\d)""",
    re.IGNORECASE | re.VERBOSE,
)


def bare_chromosome(name: str) -> str:
    """One spelling for each chromosome.

    Parameters
    ----------
    name : str

    Examples
    --------
    >>> bare_chromosome("chr1"), bare_chromosome("chrX"), bare_chromosome("23")
    ('1', 'X', 'X')
    """
    name = name.upper().removeprefix("CHR").removesuffix(".0")
    return _SEX_CHROMOSOMES.get(name, name)


def unanchored(position: int, reference: str, alternate: str) -> tuple[int, str, str]:
    """One spelling for an indel, which a VCF starts with the base before it and a MAF does not."""
    reference, alternate = reference.strip("-"), alternate.strip("-")
    if len(reference) != len(alternate) and reference[:1] == alternate[:1]:
        reference, alternate = reference[1:], alternate[1:]
        position += bool(reference)  # an insertion keeps its anchor's position
    return position, reference or "-", alternate or "-"


def located(problem: Problem) -> Loci:
    """The loci, with places read from names such as TP53,chr17:7577120 where none were given.

    Parameters
    ----------
    problem : Problem
    """
    loci = problem.loci or Loci()
    if loci.chromosome is not None and loci.position is not None and all(loci.chromosome):
        return loci
    count = len(problem.mutations)
    chromosome = list(loci.chromosome or [""] * count)
    position = np.full(count, MISSING) if loci.position is None else loci.position.copy()
    for i, name in enumerate(problem.mutations):
        if chromosome[i]:
            continue
        other_name = loci.gene[i] if loci.gene else ""  # Pairtree's and PhyloWGS's often is a place
        if match := _PLACE_IN_NAME.search(name) or _PLACE_IN_NAME.search(other_name):
            chromosome[i], position[i] = match[1] or match[2] or match[3], int(match[4])
    return loci.replace(chromosome=chromosome, position=position)


def names_a_place(name: str) -> bool:
    return _PLACE_IN_NAME.search(name) is not None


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
