"""Leaving mutations out, each with its reason."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from clonekit import derive
from clonekit._input.names import bare_chromosome, split_unknown, with_nearest
from clonekit._input.part import Part
from clonekit._model.errors import InputError
from clonekit._model.evidence import MISSING
from clonekit._model.problem import Problem
from clonekit._model.wording import listed
from clonekit._plugins.read_options import ReadOptions


def apply_filters(
    problem: Problem, parts: list[Part], options: ReadOptions, unseen: NDArray[np.bool_]
) -> Problem:
    """`unseen` marks the mutations that were measured only in samples since set aside."""
    reasons = _rejected(parts)
    for failing, reason in _failures(problem, parts[0], options, unseen):
        for i in np.flatnonzero(failing).tolist():
            reasons.setdefault(problem.mutations[i], reason)
    if kept := _protected(problem, parts, options):
        problem = problem.replace(kept=tuple(dict.fromkeys([*problem.kept, *kept])))
    if saved := [name for name in problem.kept if reasons.pop(name, None)]:
        note = f"Kept in spite of the filters (--keep): {listed(saved)}."
        problem = problem.replace(derivations=(*problem.derivations, note))
    return problem.without(reasons)


def is_measured(problem: Problem) -> NDArray[np.bool_]:
    """Mutations by samples: whether there is any bulk value."""
    if problem.reads:
        return np.asarray(problem.reads.total != MISSING)
    if problem.frequencies:
        return ~np.isnan(problem.frequencies.value)
    if problem.presence is not None:
        return np.asarray(problem.presence != MISSING)
    return np.zeros((len(problem.mutations), len(problem.samples)), dtype=bool)


def on_sex_chromosome(problem: Problem) -> NDArray[np.bool_]:
    chromosomes = derive.loci(problem).chromosome or ()
    wanted = {name for name in set(chromosomes) if bare_chromosome(name) in ("X", "Y")}
    return np.array([name in wanted for name in chromosomes], dtype=bool)


def _rejected(parts: list[Part]) -> dict[str, str]:
    """What the inputs themselves reject. A call that passes in one sample stays in all."""
    reasons = {m: why for part in reversed(parts) for m, why in part.fragment.rejected.items()}
    for fragment in (part.fragment for part in parts):
        if reasons and (own := fragment.problem) and (own.reads or own.cells):
            for name in own.mutations:
                if name not in fragment.rejected:
                    reasons.pop(name, None)
    for part in parts:
        if part.fragment.problem is None:  # a list of what to drop is the user's own word
            reasons.update(part.fragment.rejected)
    return reasons


def _failures(
    problem: Problem, first: Part, options: ReadOptions, unseen: NDArray[np.bool_]
) -> Iterator[tuple[NDArray[np.bool_], str]]:
    if problem.cells is None:
        yield unseen, "measured in none of the tumour samples used"
    if options.drop_sex_chromosomes:
        if not any(derive.loci(problem).chromosome or ()):
            first.warnings.append("--drop-sex-chromosomes did nothing: no chromosome is known.")
        yield on_sex_chromosome(problem), "on a sex chromosome (--drop-sex-chromosomes)"
    if options.min_depth:
        if problem.reads is None:
            raise InputError("--min-depth needs read counts, which the input lacks. Drop the flag.")
        total = problem.reads.total
        shallow = ((total != MISSING) & (total < options.min_depth)).any(axis=1)
        yield shallow, f"depth below {options.min_depth} in a sample (--min-depth)"
    if options.min_vaf:
        highest = np.fmax.reduce(derive.vaf(problem), axis=1, initial=np.nan)
        yield (
            highest < options.min_vaf,
            f"VAF below {options.min_vaf:g} in every sample (--min-vaf)",
        )


def _protected(problem: Problem, parts: list[Part], options: ReadOptions) -> list[str]:
    if not options.keep:
        return []
    loci, called = derive.loci(problem), dict[str, list[str]]()
    assert loci.chromosome is not None and loci.position is not None
    wanted = split_unknown(options.keep, set(problem.mutations))
    spellings = {bare_chromosome(name): name for name in wanted if ":" in name}
    spellings |= {name: name for name in wanted}
    genes = loci.gene or [""] * len(problem.mutations)
    for name, gene, chromosome, position in zip(
        problem.mutations, genes, loci.chromosome, loci.position.tolist(), strict=True
    ):
        for alias in (
            name,
            gene,
            bare_chromosome(name),
            f"{bare_chromosome(chromosome)}:{position}",
        ):
            if alias in spellings:
                called.setdefault(spellings[alias], []).append(name)
    for alias, name in (pair for part in parts for pair in part.fragment.aliases.items()):
        if alias in spellings:
            called.setdefault(alias, []).append(name)
    if clusters := problem.clusters:
        for label in (name for name in wanted if name in clusters.names and name not in called):
            members = np.flatnonzero(clusters.index == clusters.names.index(label))
            called[label] = [problem.mutations[i] for i in members]
    if strays := [name for name in wanted if name not in called]:
        known = dict.fromkeys([*filter(None, genes), *problem.mutations])
        parts[0].warnings.append(
            f"--keep matches no mutation, gene or cluster: {with_nearest(strays, known)}."
        )
    return [name for names in called.values() for name in names]
