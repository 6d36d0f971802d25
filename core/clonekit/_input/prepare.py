"""Applying the user's options to the joined Problem, and recording what they did."""

from typing import Any

import numpy as np

from clonekit._input.agreement import mutations_at
from clonekit._input.filters import apply_filters, is_measured, on_sex_chromosome
from clonekit._input.mixtures import of_tumour_cells
from clonekit._input.names import sample_places, split_unknown
from clonekit._input.opening import Part
from clonekit._input.suspicions import suspicions
from clonekit._model.errors import InputError
from clonekit._model.evidence import CopyNumber, Reads
from clonekit._model.problem import Problem
from clonekit._plugins.read_options import ReadOptions


def prepare(problem: Problem, parts: list[Part], options: ReadOptions) -> Problem:
    measured = is_measured(problem).any(axis=1)
    problem = _chosen_samples(problem, options)
    if (options.purity or options.sex) and problem.copy_number and problem.purity is not None:
        # Shares of all cells count the normal ones, whose number and state are about to change.
        problem = problem.replace(copy_number=of_tumour_cells(problem.copy_number, problem.purity))
    problem = _with_purity(problem, parts, options)
    if options.sex:
        problem = _with_sex(problem, options.sex, parts[0])
    if (var_read_prob := options.var_read_prob) is not None:
        shape = len(problem.mutations), len(problem.samples)
        problem = _noted(
            problem,
            f"A mutated cell's read shows the variant with chance {var_read_prob:g} "
            "(--var-read-prob).",
            var_read_prob=np.broadcast_to(np.float64(var_read_prob), shape),
        )
    unseen = np.asarray(measured & ~is_measured(problem).any(axis=1))
    problem = apply_filters(problem, parts, options, unseen)
    if options.missing == "absent":
        problem = _gaps_as_absent(problem)
    # A stored Problem keeps the files that it first came from.
    files = [p.file for p in parts if p.file and not getattr(p.fragment.problem, "inputs", ())]
    warnings = [*problem.warnings, *(w for part in parts for w in part.warnings)]
    return problem.model_copy(
        update={
            "inputs": tuple(dict.fromkeys([*problem.inputs, *files])),
            "derivations": (*(d for p in parts for d in p.derivations), *problem.derivations),
            "warnings": tuple(dict.fromkeys([*warnings, *suspicions(problem)])),
        }
    )


def _noted(problem: Problem, sentence: str, **changes: Any) -> Problem:
    return problem.replace(derivations=(*problem.derivations, sentence), **changes)


def _chosen_samples(problem: Problem, options: ReadOptions) -> Problem:
    if not (names := split_unknown(options.samples, problem.samples)):
        return problem
    chosen = problem.take(columns=sample_places(problem, names, "--samples"))
    return _noted(chosen, f"{len(names)} of {len(problem.samples)} samples were used (--samples).")


def _with_purity(problem: Problem, parts: list[Part], options: ReadOptions) -> Problem:
    if not options.purity:
        return problem
    pairs = [entry.rpartition("=") for entry in options.purity]
    values, count = [float(value) for _, _, value in pairs], len(problem.samples)
    purity = np.ones(count) if problem.purity is None else problem.purity.copy()
    if pairs[0][1]:
        names = [name.strip() for name, _, _ in pairs]
        purity[sample_places(problem, names, "--purity")] = values
    elif len(values) in (1, count):
        purity[:] = values
        typed = [part.place for part in parts if getattr(part.fragment.problem, "samples", ())]
        if len(set(values)) > 1 and typed != sorted(typed) and not options.samples:
            parts[0].warnings.append(
                f"--purity follows the samples' order ({', '.join(problem.samples)}), not the "
                "order in which the files were given. To be sure, write SAMPLE=X for each."
            )
    else:
        raise InputError(
            f"--purity has {len(values)} values for {count} samples "
            f"({', '.join(problem.samples[:30])}). Give one value, or one for each in that order."
        )
    each = ", ".join(f"{s} {p:g}" for s, p in zip(problem.samples, purity, strict=True))
    return _noted(problem, f"Purity (--purity): {each}.", purity=purity)


def _with_sex(problem: Problem, sex: str, first: Part) -> Problem:
    on_xy, copies = on_sex_chromosome(problem), problem.copy_number
    if sex == "female":
        if copies is None or copies.normal_copies is None:
            return problem
        if not (single := on_xy & (copies.normal_copies != 2)).any():
            return problem
        return _noted(
            problem,
            f"A normal cell has two copies of {single.sum():,} more sites on X (--sex female).",
            copy_number=copies.replace(normal_copies=np.where(single, 2, copies.normal_copies)),
        )
    if not on_xy.any():
        return problem
    var_read_prob = problem.var_read_prob
    if var_read_prob is not None and (diploid := on_xy[:, None] & (var_read_prob == 0.5)).any():
        first.warnings.append(
            f"--sex male does not change the var_read_prob of 0.5 that the input gives "
            f"{mutations_at(problem, diploid)}. On a single X or Y it is 1."
        )
    copies = copies or CopyNumber(
        states=[[1, 1], [1, 0]],
        mixtures=np.eye(2),
        index=np.repeat(on_xy[:, None], len(problem.samples), axis=1),
    )
    normal = np.where(on_xy, 1, 2 if copies.normal_copies is None else copies.normal_copies)
    return _noted(
        problem,
        f"A normal cell has one copy of the {on_xy.sum():,} sites on X and Y (--sex male).",
        copy_number=copies.replace(normal_copies=normal),
    )


def _gaps_as_absent(problem: Problem) -> Problem:
    measured = is_measured(problem)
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
