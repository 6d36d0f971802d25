"""Settling what each input calls its mutations and samples, before the inputs are joined."""

from dataclasses import replace

from clonekit._input.cell_samples import name_cell_samples
from clonekit._input.names import bare_chromosome, unanchored
from clonekit._input.normals import Normals
from clonekit._input.part import Part
from clonekit._model.errors import InputError
from clonekit._model.problem import Problem


def settle_names(parts: list[Part], normals: Normals) -> None:
    for part in parts:
        if part.fragment.mutation_names:
            _name_mutations(_numbered("mutations", part, parts), part)
        if part.fragment.sample_names:
            _name_samples(_numbered("samples", part, parts), part)
    for part in parts:
        normals.set_aside_in(part)
    name_cell_samples(parts)
    _name_lone_samples(parts)
    _unify_variants([part for part in parts if part.fragment.problem])


def _numbered(axis: str, giver: Part, parts: list[Part]) -> Part:
    takers = [part for part in parts if part.fragment.numbered == axis]
    if len(takers) != 1:
        raise InputError(
            f"{giver.name} names {axis} by their order, and {len(takers)} inputs lack such names. "
            "Give it with the one file that it belongs to."
        )
    return takers[0]


def _own(part: Part) -> Problem:
    assert part.fragment.problem is not None
    return part.fragment.problem


def _name_mutations(taker: Part, giver: Part) -> None:
    problem, names = _own(taker), giver.fragment.mutation_names
    if len(names) != len(problem.mutations):
        raise InputError(
            f"{giver.name} lists {len(names):,} names, but {taker.name} has "
            f"{len(problem.mutations):,} mutations. Give one name for each, in their order."
        )
    taker.fragment = replace(
        taker.fragment, problem=problem.replace(mutations=names), numbered=None
    )


def _name_samples(taker: Part, giver: Part) -> None:
    problem, names = _own(taker), giver.fragment.sample_names
    if len(names) != len(problem.samples):
        raise InputError(
            f"{giver.name} names {len(names):,} samples, but {taker.name} has "
            f"{len(problem.samples):,}. Give one name for each, in their order."
        )
    taker.fragment = replace(taker.fragment, problem=problem.replace(samples=names), numbered=None)


def _name_lone_samples(parts: list[Part]) -> None:
    """A sample takes the name that the user gave it; or its file's, if that tells more."""
    labels: dict[tuple[str, ...], set[str]] = {}
    for part in parts:
        if (problem := part.fragment.problem) and (label := part.fragment.sample_label):
            labels.setdefault(problem.samples, set()).add(part.sample or label)
    elsewhere = {name for p in parts for name in (*p.fragment.segments, *p.fragment.purity)}
    for part in parts:
        fragment = part.fragment
        if part.sample:
            _name_lone_sample(part, part.sample)
            part.fragment = replace(part.fragment, sample_label=None)
        elif fragment.problem and (label := fragment.sample_label):
            own = fragment.problem.samples
            if len(labels[own]) > 1 or (label in elsewhere and elsewhere.isdisjoint(own)):
                _name_lone_sample(part, label)


def _name_lone_sample(part: Part, name: str) -> None:
    fragment, problem = part.fragment, part.fragment.problem
    own = problem.samples if problem else {*fragment.segments, *fragment.purity}
    if len(own) != 1:
        raise InputError(
            f"{part.name} holds {len(own)} tumour samples, so {name}= cannot name it. "
            "Drop that prefix, or name its normal with --normal."
        )
    part.fragment = replace(
        fragment,
        problem=problem and problem.replace(samples=[name]),
        segments=dict(zip([name], fragment.segments.values(), strict=False)),
        purity=dict(zip([name], fragment.purity.values(), strict=False)),
    )


def _unify_variants(parts: list[Part]) -> None:
    """Give one name to a variant that two inputs spell apart: chr1 and 1, anchored or not."""
    if len(parts) < 2:
        return
    first: dict[str, str] = {}
    known: set[str] = set()
    for part in parts:
        problem, loci = _own(part), _own(part).loci
        if not (loci and loci.chromosome and loci.reference and loci.alternate):
            continue
        if loci.position is None or problem.constraints or problem.linked_events:
            continue
        sites = zip(
            loci.chromosome, loci.position.tolist(), loci.reference, loci.alternate, strict=True
        )
        names = [
            name if name in known or not all(site) else first.setdefault(_variant(*site), name)
            for name, site in zip(problem.mutations, sites, strict=True)
        ]
        if tuple(names) != problem.mutations and len(set(names)) == len(names):
            new = dict(zip(problem.mutations, names, strict=True))
            rejected = {new.get(m, m): why for m, why in part.fragment.rejected.items()}
            part.fragment = replace(
                part.fragment, problem=problem.replace(mutations=names), rejected=rejected
            )
        known.update(names)


def _variant(chromosome: str, position: int, reference: str, alternate: str) -> str:
    position, reference, alternate = unanchored(position, reference, alternate)
    return f"{bare_chromosome(chromosome)}:{position}:{reference}:{alternate}"
