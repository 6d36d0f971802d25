"""Accounting for an input's columns and rows: what was not used is said."""

from collections.abc import Sequence
from dataclasses import replace

from clonekit._input.part import Part
from clonekit._model.evidence import Exclusion
from clonekit._model.wording import counted
from clonekit._plugins.read_options import ReadOptions
from clonekit._text.table import USED, Faults, header_key


def warn_of_idle_mappings(parts: Sequence[Part], options: ReadOptions) -> None:
    """Name each --column that no input followed. In a wide table it is a part of the headers."""
    columns = [(header_key(t), role) for p in parts for t, role in p.columns.items() if role]
    for entry in options.column:
        role, _, title = (half.strip() for half in entry.partition("="))
        played = (own for key, own in columns if header_key(title) in key)
        if not any(own == USED or role.lower() in own.split() for own in played):
            parts[0].warnings.append(
                f"--column {entry} had no effect: no input has such a column, or its format has "
                "no use for it."
            )


def leave_out_rows(part: Part, faults: Faults) -> None:
    """List the mutations of unusable rows as left out, so that none is judged on half its data."""
    if not faults:
        return
    line, (name, cause) = min(faults.items())
    part.warn(
        f"{counted(len(faults), 'unusable row')} had to be left out. "
        f"Line {line}{f' ({name[:200]})' if name else ''}: {cause}"
    )
    if (problem := part.fragment.problem) is None:
        return
    file = part.file.name if part.file else part.name
    reasons = {
        name or f"line {line}": f"{file}, line {line}: {cause.partition('. ')[0].rstrip('.')}"
        for line, (name, cause) in sorted(faults.items(), reverse=True)
    }
    known = {*problem.mutations, *(entry.mutation for entry in problem.left_out)}
    gone = [Exclusion(mutation=m, reason=why) for m, why in reasons.items() if m not in known]
    part.fragment = replace(
        part.fragment,
        problem=problem.model_copy(update={"left_out": (*problem.left_out, *gone[::-1])}),
        rejected={**part.fragment.rejected, **{m: reasons[m] for m in reasons.keys() & known}},
    )
