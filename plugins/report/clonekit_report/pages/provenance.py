"""What was run, as rows to print."""

import json
from collections.abc import Mapping, Sequence

from clonekit import Solution
from clonekit.toolkit.wording import counted, listed
from clonekit_report.tumour import Tumour


def title(solutions: Sequence[Solution], otherwise: str) -> str:
    """The patient, or else the input files' names."""
    names = [file.name for solution in solutions[:1] for file in solution.provenance.inputs]
    patient = next((solution.patient for solution in solutions if solution.patient), None)
    return (
        f"Patient {patient}" if patient else listed(names, 2 if len(names) == 2 else 1) or otherwise
    )


def sizes(tumour: Tumour) -> list[str]:
    cells = tumour.problem.cells.names if tumour.problem and tumour.problem.cells else ()
    counts = {"mutation": len(tumour.row), "sample": len(tumour.samples), "cell": len(cells)}
    return [counted(number, noun) for noun, number in counts.items() if number]


def record(solution: Solution) -> dict[str, list[str]]:
    """Headings and their lines; those without lines are left out."""
    origin = solution.provenance
    values = {"objective": solution.objective, "bound": solution.bound}
    outcome = [solution.status, *(f"{k} {v:.7g}" for k, v in values.items() if v is not None)]
    if origin.seconds is not None:
        outcome.append(f"{origin.seconds:.2f} s")
    lines = {
        "Method": [" with ".join(filter(None, (solution.method, origin.solver)))],
        "Outcome": [", ".join(outcome)],
        "Options": [_settings(origin.options)],
        "Inputs": [f"{f.name} ({f.format}, SHA-256 {f.sha256[:12]}…)" for f in origin.inputs],
        "Assumed": list(origin.derivations),
        "Software": [", ".join(f"{name} {version}" for name, version in origin.versions.items())],
    }
    return {heading: each for heading, each in lines.items() if any(each)}


def _settings(options: Mapping[str, object]) -> str:
    def spell(value: object) -> str:
        return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)

    given = {name: value for name, value in options.items() if value not in (None, [])}
    return ", ".join(f"{name.replace('_', '-')} {spell(value)}" for name, value in given.items())
