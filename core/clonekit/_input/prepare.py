"""Applying the user's options to the joined Problem, and recording what they did."""

from typing import Any

import numpy as np

from clonekit import derive
from clonekit._input.cell_samples import with_unlisted
from clonekit._input.copy_number import with_segments, with_sex
from clonekit._input.filters import apply_filters
from clonekit._input.names import sample_places, split_unknown
from clonekit._input.part import Part
from clonekit._input.purity import with_purity
from clonekit._input.specimens import with_patient, with_specimens
from clonekit._model.evidence import Reads
from clonekit._model.problem import Problem
from clonekit._plugins.read_options import ReadOptions
from clonekit._plugins.registry import registry


def prepare(problem: Problem, parts: list[Part], options: ReadOptions) -> Problem:
    measured = derive.measured(problem).any(axis=1)
    problem = with_specimens(with_patient(problem, parts, options), parts, options)
    problem = with_segments(with_purity(problem, parts, options), parts)
    problem = _chosen_samples(with_sex(problem, parts, options.sex), options)
    if (var_read_prob := options.var_read_prob) is not None:
        shape = len(problem.mutations), len(problem.samples)
        problem = _noted(
            problem,
            f"A mutated cell's read shows the variant with chance {var_read_prob:g} "
            "(--var-read-prob).",
            var_read_prob=np.broadcast_to(np.float64(var_read_prob), shape),
        )
    unseen = np.asarray(measured & ~derive.measured(problem).any(axis=1))
    problem = apply_filters(problem, parts, options, unseen)
    problem = with_unlisted(problem, parts, options)
    if options.missing == "absent":
        problem = _gaps_as_absent(problem)
    # A stored Problem keeps the files that it first came from.
    files = [p.file for p in parts if p.file and not getattr(p.fragment.problem, "inputs", ())]
    warnings = [*problem.warnings, *(w for part in parts for w in part.warnings)]
    advice = (line for adviser in registry.advisers.values() for line in adviser.advise(problem))
    return problem.model_copy(
        update={
            "inputs": tuple(dict.fromkeys([*problem.inputs, *files])),
            "derivations": (
                *dict.fromkeys(d for p in parts for d in p.derivations),
                *problem.derivations,
            ),
            "warnings": tuple(dict.fromkeys([*warnings, *advice])),
        }
    )


def _noted(problem: Problem, sentence: str, **changes: Any) -> Problem:
    return problem.replace(derivations=(*problem.derivations, sentence), **changes)


def _chosen_samples(problem: Problem, options: ReadOptions) -> Problem:
    if not (names := split_unknown(options.samples, problem.samples)):
        return problem
    chosen = problem.take(columns=sample_places(problem, names, "--samples"))
    return _noted(chosen, f"{len(names)} of {len(problem.samples)} samples were used (--samples).")


def _gaps_as_absent(problem: Problem) -> Problem:
    measured = derive.measured(problem)
    gaps = ~measured & measured.any(axis=1, keepdims=True)  # what only cells show stays unknown
    if not gaps.any():
        return problem
    changes: dict[str, Any] = {}
    how = ""
    if reads := problem.reads:
        usual = [np.median(d[d > 0]) if (d > 0).any() else 0 for d in reads.total.T]
        total = np.where(gaps, np.ceil(usual).astype(np.int64), reads.total)
        changes["reads"] = Reads(variant=reads.variant, total=total)
        how = ", at their sample's median depth"
    if given := problem.frequencies:
        ends = {k: v for k, v in given if isinstance(v, np.ndarray)}
        changes["frequencies"] = given.replace(
            **{end: np.where(gaps & np.isnan(values), 0, values) for end, values in ends.items()}
        )
    if problem.presence is not None:
        changes["presence"] = np.where(gaps, np.maximum(problem.presence, 0), problem.presence)
    sentence = f"{gaps.sum():,} missing values were read as absent{how} (--missing absent)."
    return _noted(problem, sentence, **changes)
