"""Whose samples they are, and where and when they were taken."""

from pathlib import Path, PureWindowsPath

from clonekit._input.names import with_nearest
from clonekit._input.part import Part
from clonekit._model.errors import InputError, did_you_mean
from clonekit._model.problem import Problem, sample_names
from clonekit._model.wording import listed
from clonekit._plugins.read_options import ReadOptions


def follow_sheets(parts: list[Part]) -> None:
    """Give each file the sample that a samples table has for it."""
    files = [(PureWindowsPath(f).parts, s) for p in parts for f, s in p.fragment.files.items()]
    for part in parts if _listed(parts) else ():
        path = Path(part.name).absolute().parts
        samples = {sample for own, sample in files if path[-len(own) :] == own}
        samples = samples or {sample for own, sample in files if path[-1] == own[-1]}
        if getattr(part.fragment.problem, "cells", None):  # a lone file's label is not used
            samples = samples or _listed(parts) & {part.fragment.sample_label or ""}
        if part.fragment.sample_label and not part.sample and len(samples) == 1:
            part.sample = samples.pop()


def with_patient(problem: Problem, parts: list[Part], options: ReadOptions) -> Problem:
    named = dict.fromkeys(name for p in parts if not options.patient for name in p.patients or ())
    if len(named) > 1:
        parts[0].warnings.append(f"The inputs are of different patients: {listed(named)}.")
    patient = options.patient or (next(iter(named)) if len(named) == 1 else problem.patient)
    if options.patient and not any(s.startswith(options.patient) for s in problem.samples):
        others = tuple(name for p in parts for name in p.patients or () if name != patient)
        for part in (p for p in parts if p.patients == () and p.fragment.problem):
            own = getattr(part.fragment.problem, "samples", ())
            if own and all(s.startswith(others) and s not in _listed(parts) for s in own):
                raise InputError(
                    f"{part.name} has no sample of {patient}: {listed(own)} are other patients'. "
                    "Add the file that has them."
                )
    return problem.model_copy(update={"patient": patient})


def _listed(parts: list[Part]) -> set[str]:
    return {specimen.sample for part in parts for specimen in part.fragment.specimens}


def with_specimens(problem: Problem, parts: list[Part], options: ReadOptions) -> Problem:
    samples, primary = sample_names(problem.samples, problem.cells), problem.primary
    known = {specimen.sample: specimen for specimen in problem.specimens}
    for part in (part for part in parts if part.fragment.specimens):
        rows = {specimen.sample: specimen for specimen in part.fragment.specimens}
        for name in (name for name in rows if name in samples):
            given = {field: value for field, value in rows[name] if value is not None}
            if len(given) > 1:
                known[name] = known.get(name, rows[name]).replace(**given)
        if lacking := sorted(samples - _listed(parts)):
            part.warn(f"it has no row for {with_nearest(lacking, rows.keys() - samples)}.")
        elif not samples:
            part.warn("it is not used, since the cells have no samples. SAMPLE=FILE names them.")
        primary = part.fragment.primary or primary
    sites = {specimen.site for specimen in known.values() if specimen.site}
    if options.primary and options.primary not in sites:
        hint = did_you_mean(options.primary, sites) if sites else " A samples table gives sites."
        said = parts[0].warnings if hint else parts[0].derivations
        said.append(f"No sample is from the primary site, {options.primary} (--primary).{hint}")
    return problem.model_copy(
        update={"specimens": tuple(known.values()), "primary": options.primary or primary}
    )
