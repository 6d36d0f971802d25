"""Accounting for an input's columns and rows: what was not used is said."""

import re
from collections.abc import Sequence
from dataclasses import replace

from clonekit._input.part import Part
from clonekit._model.evidence import Exclusion
from clonekit._model.wording import counted, listed
from clonekit._plugins.read_options import ReadOptions
from clonekit._text.table import USED, Faults, header_key

_WORDS = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])")
_KINDS = {
    "copy number": r"\b([tl]?cn[tva]?|n?maj|n?min|loh)\b|cop(y|ies)|major|minor|multiplicity",
    "a fraction": r"\b(af|cf)\b|ccf|vaf|frac|freq|prev",
    "a purity": r"\b(acf|rho)\b|purity|cellularity|tumou?r ?content|contamination",
    "a status": r"status|filter|germline|somatic",
    "counts": r"\b(dp|ad|cov|nr|nv)\b|count(s|\b)|reads|depth|coverage",
}
_OF_POPULATIONS = re.compile(r"gnom ?ad|ex ?ac|\b(esp|pop|population|cosmic|db ?snp)\b|^g\b")


def warn_of_unused(part: Part) -> None:
    """Of the unused columns, name those that could change the result."""
    found = {title: kind for title in part.unused_columns if (kind := _looks_like(title))}
    if found:
        kinds = listed(dict.fromkeys(found.values()), len(_KINDS), last=" or ")
        part.warn(
            f"these columns were not used: {listed(found, 12)}. They look like {kinds}, and may "
            "change the result. `clonekit inspect` shows each column's role; --column gives one."
        )


def _looks_like(title: str) -> str | None:
    words = " ".join(_WORDS.findall(title.rpartition("/")[2][:200])).lower()
    if _OF_POPULATIONS.search(words):
        return None
    return next((kind for kind, pattern in _KINDS.items() if re.search(pattern, words)), None)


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
