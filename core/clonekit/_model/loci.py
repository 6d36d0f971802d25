"""What mutations' names and annotations say of their places and effects."""

import re

import numpy as np
from numpy.typing import NDArray

from clonekit._model.evidence import MISSING, Loci
from clonekit._model.problem import Problem

_PLACE_IN_NAME = re.compile(
    r"""(?: (?<![a-z0-9]) (chr(?:\d\d?|[xy]|mt?)) [:_.-]   # APC_chr5_112164646
          | (?<![^:,;|\ ]) (\d\d?|[xy]|mt?) :              # CRUK0001:1:1564541:C
          | ^ (\d\d?|[xy]) _                               # 5_112164646
        ) (\d{1,12}) (?!\d)""",
    re.IGNORECASE | re.VERBOSE,
)
_SILENT = re.compile(
    r"silent|synonymous|st(art|op)_retained|intron(ic)?|igr|intergenic|[35]'utr|[35]_prime_utr"
    r"|utr[35]|[35]'flank|(up|down)stream|non_coding_transcript|nmd_transcript|splice_region"
    r"|splice_polypyrimidine_tract",
    re.IGNORECASE,
)
"""Consequences that leave the protein as it is, in the words of MAFs, VEP, SnpEff and ANNOVAR."""


def loci(problem: Problem) -> Loci:
    """The loci, with places read from names such as TP53,chr17:7577120 where none were given.

    Returns
    -------
    Loci
        With a chromosome and a position for each mutation: "" and MISSING where unknown.

    Examples
    --------
    >>> loci(Problem(mutations=["TP53,chr17:7577120", "KRAS"])).chromosome
    ('chr17', '')
    """
    given = problem.loci or Loci()
    if given.chromosome is not None and given.position is not None and all(given.chromosome):
        return given
    count = len(problem.mutations)
    chromosome = list(given.chromosome or [""] * count)
    position = np.full(count, MISSING) if given.position is None else given.position.copy()
    for i, name in enumerate(problem.mutations):
        if chromosome[i]:
            continue
        other_name = given.gene[i] if given.gene else ""  # in an .ssm file, often a place
        if match := _PLACE_IN_NAME.search(name) or _PLACE_IN_NAME.search(other_name):
            chromosome[i], position[i] = match[1] or match[2] or match[3], int(match[4])
    return given.replace(chromosome=chromosome, position=position)


def silent(problem: Problem) -> NDArray[np.bool_]:
    """Per mutation, whether its consequence says that it leaves the protein as it is.

    Examples
    --------
    >>> effects = Loci(consequence=["Silent", "missense_variant&splice_region_variant", ""])
    >>> silent(Problem(mutations=["a", "b", "c"], loci=effects)).tolist()
    [True, False, False]
    """
    given = (problem.loci and problem.loci.consequence) or [""] * len(problem.mutations)
    verdicts = {text: all(map(_SILENT.match, re.split("[&,;+] *", text))) for text in set(given)}
    return np.array([verdicts[text] for text in given], dtype=bool)
