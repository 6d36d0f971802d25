"""The mutations that --keep, --drop, --germline and --drivers name."""

import os
import re
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path

import numpy as np

from clonekit import derive
from clonekit._input.names import bare_chromosome, split_unknown, with_nearest
from clonekit._input.part import Part
from clonekit._model.errors import InputError
from clonekit._model.evidence import Loci
from clonekit._model.problem import Problem
from clonekit._plugins.read_options import ReadOptions
from clonekit._plugins.source import Source
from clonekit._text.unpack import decompress

_SEPARATOR = re.compile(r"[\s_:,;|&./()]+(?:P\.)?")
_FILE_NAME = re.compile(r"^[.~]{0,2}/|\.(txt|tsv|csv|list|lst|xlsx|gz)$", re.IGNORECASE)
_CODES = "Ala|Arg|Asn|Asp|Cys|Gln|Glu|Gly|His|Ile|Leu|Lys|Met|Phe|Pro|Ser|Thr|Trp|Tyr|Val|Ter"
_ONE_LETTER = dict(zip(_CODES.split("|"), "ARNDCQEGHILKMFPSTWYV*", strict=True))
_AMINO_ACID = re.compile(rf"(?:{_CODES})(?=\d)|(?<=\d)(?:{_CODES})")


def chosen_by(flag: str, problem: Problem, parts: list[Part], options: ReadOptions) -> list[str]:
    """The mutations that an option names. What matches none earns a warning."""
    if not (entries := getattr(options, flag)):
        return []
    wanted = split_unknown(entries, set(problem.mutations))
    found = {(name, row) for name, row, _ in _matches(wanted, problem, parts)}
    matched = {name for name, _ in found}
    if clusters := problem.clusters:
        for name in set(wanted).intersection(clusters.names) - matched:
            members = np.flatnonzero(clusters.index == clusters.names.index(name))
            found.update((name, row) for row in members.tolist())
            matched.add(name)
    gone = {entry.mutation for entry in problem.left_out if flag != "keep"}
    if strays := [name for name in wanted if name not in matched and name not in gone]:
        known = dict.fromkeys([*problem.genes().values(), *problem.mutations])
        parts[0].warnings.append(
            f"--{flag} matches no mutation, gene or cluster: {with_nearest(strays, known)}."
        )
    return [problem.mutations[row] for row in sorted({row for _, row in found})]


def drivers(problem: Problem, parts: list[Part], options: ReadOptions) -> list[str]:
    """The mutations named, and those in the genes named that may change the protein."""
    entries = [name for entry in options.drivers for name in names_in(entry, "--drivers")]
    wanted = split_unknown(entries, set(problem.mutations))
    is_silent = derive.silent(problem)
    return [
        problem.mutations[row]
        for _, row, by_gene in _matches(wanted, problem, parts)
        if not (by_gene and is_silent[row])
    ]


def marked(problem: Problem, field: str, names: Collection[str], otherwise: int) -> Problem:
    """With a field of its Loci set to 1 for these mutations. The others keep their values."""
    loci, chosen = problem.loci or Loci(), set(names)
    before = otherwise if (given := getattr(loci, field)) is None else np.maximum(given, otherwise)
    calls = np.where([name in chosen for name in problem.mutations], 1, before)
    return problem.replace(loci=loci.replace(**{field: calls}))


def names_in(given: str, flag: str) -> list[str]:
    """What a flag's value lists: the first column or only line of the file it names, or itself.

    Raises
    ------
    InputError
        If it looks like a file's name but is none, or the file lists nothing.
    """
    if not os.path.isfile(given):  # noqa: PTH113 (a long list is too long a name for Path)
        if _FILE_NAME.search(given):
            raise InputError(f"{flag}: there is no file {given}. Check its name.")
        return [given]
    text = Source(given, decompress(given, Path(given).read_bytes())).text
    lines = (line for line in map(str.strip, text.splitlines()) if line and line[0] != "#")
    rows = [re.split("[\t,;]", line) for line in lines]
    cells = rows[0] if len(rows) == 1 else (row[0] for row in rows)
    if names := [name for cell in cells if (name := cell.strip(' "'))]:
        return names
    raise InputError(f"{flag}: {given} lists no name. Give a text file with one on each line.")


def _spelling(name: str) -> str:
    """One for "KRAS p.G12D" and "kras_Gly12Asp", and one for "chr7:55" and "7:55"."""
    name = _AMINO_ACID.sub(lambda match: _ONE_LETTER[match[0]], name)
    return bare_chromosome(_SEPARATOR.sub(":", name.upper()))


def _matches(
    wanted: Sequence[str], problem: Problem, parts: list[Part]
) -> Iterator[tuple[str, int, bool]]:
    """Each wanted name with the row of a mutation that answers to it, and whether by its gene."""
    rows = {name: row for row, name in enumerate(problem.mutations)}
    exact = {
        a: rows.get(name) for part in parts for a, name in part.fragment.aliases.items()
    } | rows
    yield from ((name, row, False) for name in wanted if (row := exact.get(name)) is not None)
    by_spelling: dict[str, list[str]] = {}
    for name in wanted:
        by_spelling.setdefault(_spelling(name), []).append(name)
    loci, blank = derive.loci(problem), [""] * len(rows)
    assert loci.chromosome is not None and loci.position is not None
    columns = loci.gene or blank, loci.protein_change or blank, loci.chromosome
    described = zip(rows, *columns, loci.position.tolist(), strict=True)
    for row, (name, gene, change, chromosome, position) in enumerate(described):
        own = _spelling(name)
        first, *words = own.split(":")
        # Without a gene, the name may hold one; an allele such as CAT is none.
        in_name = (word for word in (first, *(w for w in words if w.strip("ACGT"))))
        genes = [_spelling(gene), *re.split("[,;&|]", gene.upper())] if gene else in_name
        for symbol in genes:
            if gene or (symbol[:1].isalpha() and symbol != own):
                yield from ((entry, row, True) for entry in by_spelling.get(symbol, ()))
        changed = _spelling(f"{gene}:{change}") if change else own
        for alias in {own, changed, f"{bare_chromosome(chromosome)}:{position}"}:
            yield from ((e, row, False) for e in by_spelling.get(alias, ()) if e not in rows)
