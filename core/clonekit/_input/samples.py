"""Finding the sample that a file of copy number or purity is about."""

import re
from collections.abc import Mapping
from typing import TypeVar

from clonekit._input.names import with_nearest
from clonekit._input.part import Part
from clonekit._model.errors import InputError
from clonekit._model.problem import Problem
from clonekit._model.wording import listed

T = TypeVar("T")
NO_NAME = "sample"
"""The label of a file whose name says only what it holds, such as segments.tsv."""


def by_sample(
    problem: Problem, offers: list[tuple[Part, Mapping[str, T]]], what: str
) -> dict[int, tuple[Part, T]]:
    """What each part offers by name, under its sample's index."""
    indices = {sample: s for s, sample in enumerate(problem.samples)}
    is_only = len(indices) == sum(len(offer) for _, offer in offers) == 1
    parts, found = [part for part, _ in offers], dict[int, tuple[Part, T]]()
    for part, offer in offers:
        strays = []
        for name, value in offer.items():
            sample = name if name in indices else None
            if sample is None and len(offer) == 1:
                sample = _meant(name, part, problem, parts, is_only=is_only)
            if sample is None:
                strays.append(name)
                continue
            if name != sample and part.file:
                part.derivations.append(f"{part.file.name} gives the {what} of {sample}.")
            other, before = found.setdefault(indices[sample], (part, value))
            if other is not part and not (isinstance(value, float) and value == before):
                raise InputError(
                    f"{other.name} and {part.name} both give the {what} of sample {sample!r}. "
                    "Remove one, or name each file's sample: R1=first.txt R2=second.txt."
                )
        if strays:
            part.warn(
                f"its {what} for {with_nearest(strays, problem.samples)} is not used: the samples "
                f"are {listed(problem.samples) or 'none'}. SAMPLE=FILE names a file's one sample."
            )
    return found


def _meant(
    name: str, part: Part, problem: Problem, parts: list[Part], *, is_only: bool
) -> str | None:
    """The sample of a file that has one: by its name, by the files' names, or the only one."""
    samples = {sample: sample for sample in problem.samples}
    files, unnamed = {}, {}
    for other in parts:
        if (own := other.fragment.problem) and len(own.samples) == 1 and own.samples[0] in samples:
            files[other.label.partition(".")[0]] = files[other.label] = own.samples[0]
            if other.fragment.sample_label or part.fragment.sample_label:
                unnamed[other.label] = own.samples[0]
    if part.sample is None and (sample := _called(name, samples) or _called(name, unnamed)):
        return sample
    stem = part.label.partition(".")[0]
    sample = None if part.sample else _called(name, files) or _called(stem, samples | files)
    if (sample := sample or (problem.samples[0] if is_only else None)) and name != NO_NAME:
        part.warn(
            f"its one sample, {name!r}, was taken to be {sample!r}. If that is right, "
            f"{sample}=FILE says so."
        )
    return sample


def _called(label: str, samples: Mapping[str, str]) -> str | None:
    """The one sample under a name that the label points to: P1_R2 for R2, or R2 for P1_R2.

    A name that goes on is another sample's: T1_relapse is not T1.
    """
    wanted = _words(label)
    for fits in (str.__eq__, str.endswith, lambda label, name: name.endswith(label)):
        if len(found := {s for name, s in samples.items() if fits(wanted, _words(name))}) == 1:
            return found.pop()
    return None


def _words(name: str) -> str:
    """Of TUMOUR_vs_NORMAL, as nf-core/sarek names a pair, only the tumour counts."""
    words = "".join(f" {w}" for w in re.findall(r"[^\W_]+", name.casefold().partition("_vs_")[0]))
    return re.sub(r"(?<=.)( (tumou?r|dna|bam|cluster\d|w[eg]s|hg\d\d|grch\d\d))+$", "", words)
