"""Reading inputs through the installed readers."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from typing import Any

from clonekit._input.harmonise import settle_names
from clonekit._input.join import join
from clonekit._input.normals import Normals
from clonekit._input.opening import open_inputs, read_opened, recognised
from clonekit._input.overlay import lay_over
from clonekit._input.part import Part
from clonekit._input.prepare import prepare
from clonekit._input.specimens import follow_sheets
from clonekit._model.errors import InputError
from clonekit._model.problem import Problem
from clonekit._plugins.read_options import ReadOptions
from clonekit._plugins.registry import registry
from clonekit._plugins.source import Source


def read(*inputs: Any, **options: Any) -> Problem:
    """Read files of any known format, in any order, and join them into one Problem.

    Parameters
    ----------
    *inputs : path, DataFrame, AnnData, Problem, or lists of these
        A path may be a folder that `--out` wrote, or `-` for standard input. `NAME=path` names
        a file's one sample.
    **options
        The fields of `ReadOptions`, which are the input flags of `clonekit solve`. Where a flag
        takes a comma list, a list does too; and a mapping does for `column` and `purity`.

    Returns
    -------
    Problem
        Its `left_out` says what was dropped and why, its `derivations` what was assumed, and its
        `warnings` what looks wrong.

    Raises
    ------
    InputError
        If an input cannot be read, two inputs contradict each other, or an option is invalid.

    Examples
    --------
    >>> from pandas import DataFrame
    >>> calls = DataFrame({"gene": ["TP53", "KRAS"], "ref_count": [60, 9], "alt_count": [40, 1]})
    >>> problem = read(calls, purity=0.8, min_depth=30)
    >>> problem.mutations, problem.reads.total.tolist()
    (('TP53',), [[100]])
    >>> problem.left_out[0].reason
    'depth below 30 in a sample (--min-depth)'
    """
    settings = ReadOptions.parse(options)
    return assemble(open_inputs(inputs, settings), settings)


def read_patients(*inputs: Any, **options: Any) -> dict[str, Problem | InputError]:
    """Read each patient of a cohort's files, in time proportional to their size.

    Parameters
    ----------
    *inputs, **options
        As for `read`.

    Returns
    -------
    dict
        For each patient, what `read(..., patient=NAME)` returns or raises; but a file that lacks
        the patient is passed over if another of its format does not. The patients are those of any
        patient column, or of TCGA barcodes. It is empty if no input names one.

    Raises
    ------
    InputError
        If a file cannot be opened or recognised, or an option is invalid.

    Examples
    --------
    >>> from pandas import DataFrame
    >>> calls = DataFrame({"patient": ["Ann", "Bob"], "gene": ["TP53", "KRAS"], "vaf": [0.4, 0.2]})
    >>> {name: problem.mutations for name, problem in read_patients(calls).items()}
    {'Ann': ('TP53',), 'Bob': ('KRAS',)}
    """
    settings = ReadOptions.parse(options)
    opened = recognised(inputs, settings)
    held = {source: _patients_in(source) for _, source in opened if source}
    names = [settings.patient] if settings.patient else chain.from_iterable(held.values())
    problems: dict[str, Problem | InputError] = {}
    for name in dict.fromkeys(names):
        own = settings.model_copy(update={"patient": name})
        formats = {source.format for source, patients in held.items() if name in patients}
        copies = [
            (replace(part, warnings=[], derivations=[]), source and source._again(own))
            for part, source in opened
            if not (
                source and held[source] and name not in held[source] and source.format in formats
            )
        ]
        try:
            problems[name] = assemble(read_opened(copies, own), own)
        except InputError as error:
            problems[name] = error.with_traceback(None)
    return problems


def _patients_in(source: Source) -> Collection[str]:
    copy = source._again(source.options)
    copy._only_patients = True
    with suppress(InputError):  # any other fault is met again, as each patient's
        registry.readers[source.format].read(copy, copy.options)
    return copy._patients or ()


def assemble(parts: list[Part], options: ReadOptions) -> Problem:
    for part in parts:
        if part.tree is not None:
            raise InputError(
                f"{part.name} holds a tree, not evidence. Give it to `score`, or as --truth."
            )
    if not any(part.fragment.problem for part in parts):
        if samples := dict.fromkeys(s.sample for part in parts for s in part.fragment.specimens):
            return prepare(Problem(mutations=(), samples=tuple(samples)), parts, options)
        raise InputError(
            f"{parts[0].name} ({parts[0].format}) holds no mutations. Add the file that does."
        )
    normals = Normals(options.normal)
    follow_sheets(parts)
    settle_names(parts, normals)
    problem = normals.set_aside_rest(join(parts), parts[0])
    return prepare(lay_over(problem, parts), parts, options)


def read_parts(inputs: Sequence[Any], options: ReadOptions) -> tuple[list[Part], Problem]:
    """Each input as it was read, and what they join to: perhaps a Problem without mutations."""
    parts = open_inputs(inputs, options)
    if any(part.fragment.problem or part.fragment.specimens for part in parts):
        return parts, assemble(parts, options)
    warnings = [warning for part in parts for warning in part.warnings]
    if not all(part.tree for part in parts):
        warnings.append("No input holds mutations. To solve, add the file that does.")
    return parts, Problem(mutations=(), warnings=warnings)
