"""Settling what each input calls its mutations and samples, before the inputs are joined."""

from collections.abc import Iterator
from dataclasses import replace

from clonekit._input.cell_samples import name_cell_samples
from clonekit._input.names import bare_chromosome, unanchored
from clonekit._input.normals import Normals
from clonekit._input.part import Part
from clonekit._input.samples import NO_NAME
from clonekit._model.errors import InputError
from clonekit._model.evidence import Loci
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
    _pair_snvs_with_indels(parts)
    _name_lone_samples(parts)
    _unify_variants([part for part in parts if part.fragment.problem])
    _unify_places([part for part in parts if part.fragment.problem])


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
    named = (p.fragment.problem for p in parts if not (p.fragment.sample_label or p.sample))
    elsewhere.update(name for problem in named if problem for name in problem.samples)
    for part in parts:
        fragment = part.fragment
        if part.sample:
            _name_lone_sample(part, part.sample)
            part.fragment = replace(part.fragment, sample_label=None)
        elif fragment.problem and (label := fragment.sample_label):
            own = fragment.problem.samples
            if len(labels[own]) > 1 or (label in elsewhere and elsewhere.isdisjoint(own)):
                _name_lone_sample(part, label)


def _pair_snvs_with_indels(parts: list[Part]) -> None:
    """Beside calls.vcf with only SNVs, indels.vcf, whose name tells no sample, is of the same."""
    own = [part for part in parts if part.fragment.sample_label and part.fragment.problem]
    labels = {part.fragment.sample_label for part in own}
    if len(own) != 2 or len(labels) != 2 or NO_NAME not in labels:
        return
    classes = []
    for loci in (_own(part).loci or Loci() for part in own):
        alleles = zip(loci.reference or (), loci.alternate or (), strict=False)
        classes.append({len(ref.strip("-")) == len(alt.strip("-")) for ref, alt in alleles})
    if _own(own[0]).samples == _own(own[1]).samples and classes in (
        [{False}, {True}],
        [{True}, {False}],
    ):
        (label,) = labels - {NO_NAME}
        for part in own:
            part.fragment = replace(part.fragment, sample_label=label)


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
        _rename(part, names)
        known.update(names)


def _unify_places(parts: list[Part]) -> None:
    """A place without alleles, as in MesKit's table of CCFs, is the one variant at that place."""
    bare = [part for part in parts if (loci := _own(part).loci) and not loci.alternate]
    variants: dict[tuple[str, int], set[str]] = {}
    for part in (part for part in parts if bare and all(part is not other for other in bare)):
        for name, place in _places(_own(part)):
            variants.setdefault(place, set()).add(name)
    known = set().union(*variants.values())
    for part in bare if variants else ():
        there = {name: variants.get(place, ()) for name, place in _places(_own(part))}
        new = {name: min(own) for name, own in there.items() if len(own) == 1 and name not in known}
        _rename(part, [new.get(name, name) for name in _own(part).mutations])


def _places(problem: Problem) -> Iterator[tuple[str, tuple[str, int]]]:
    if (loci := problem.loci) and loci.chromosome and loci.position is not None:
        places = zip(map(bare_chromosome, loci.chromosome), loci.position.tolist(), strict=True)
        yield from (pair for pair in zip(problem.mutations, places, strict=True) if pair[1][1] >= 0)


def _rename(part: Part, names: list[str]) -> None:
    problem = _own(part)
    is_free = not (problem.constraints or problem.linked_events)
    if is_free and tuple(names) != problem.mutations and len(set(names)) == len(names):
        new = dict(zip(problem.mutations, names, strict=True))
        rejected = {new.get(m, m): why for m, why in part.fragment.rejected.items()}
        part.fragment = replace(
            part.fragment, problem=problem.replace(mutations=names), rejected=rejected
        )


def _variant(chromosome: str, position: int, reference: str, alternate: str) -> str:
    position, reference, alternate = unanchored(position, reference, alternate)
    return f"{bare_chromosome(chromosome)}:{position}:{reference}:{alternate}"
