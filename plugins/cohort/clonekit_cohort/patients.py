"""One patient's job: its folder, its solve, and what the cohort needs to know of it."""

import hashlib
import os
import re
import unicodedata
import zlib
from collections.abc import Callable, Iterable
from contextlib import chdir, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

import clonekit
from clonekit import InputError, Method, Problem, Run, Solution, draws, frames, registry, store
from clonekit.summary import Summary
from clonekit.toolkit import batch, tables
from clonekit.toolkit.external import read_programs
from clonekit.toolkit.trees import subtree_sums
from clonekit_cohort.drivers import Drivers, marked, truncal_probability
from clonekit_cohort.hits import Hits, genes_of, hits_of, with_drivers
from clonekit_cohort.inputs import Unsolved
from clonekit_cohort.records import FAILED, Patient

AUTO = "auto"
KEY_FILE = ".cohort-key"
MUTATION_COLUMNS = (
    *("patient", "mutation", "sample", "gene", "driver", "clone"),
    *("truncal_probability", "ccf", "cell_fraction", "reason"),
)
MAX_NAME_BYTES = 100
_UNSAFE = re.compile(
    r"[^\w .,+=@#()-]|^[ .-]|[ .]\Z|^(con|prn|aux|nul|com\d|lpt\d)(?=\.|\Z)", re.IGNORECASE
)
"""What means something in a path on some system, or hides a folder."""


@dataclass(frozen=True)
class Settings:
    """What is the same for every patient."""

    method: str
    options: dict[str, Any]
    programs: tuple[Path, ...]
    drivers: tuple[str, ...]
    directory: Path = field(default_factory=Path.cwd)
    """Where the user's paths start. A Dask worker was started elsewhere."""

    def chosen(self) -> Method | None:
        if self.method == AUTO:
            return None
        return registry.method(self.method, read_programs(self.programs))

    def key(self) -> str:
        """It changes with the release, an option, or a file that an option names."""
        named = [Path(v) for v in self.options.values() if isinstance(v, str) and os.path.isfile(v)]  # noqa: PTH113
        plugin = registry.methods.origin(self.method) if self.method in registry.methods else None
        options = {name: str(value) for name, value in self.options.items()}
        return batch.fingerprint(
            clonekit.__version__, self.method, plugin, options, named, self.programs
        )


@dataclass(frozen=True)
class Digest:
    """What the cohort keeps of a patient."""

    record: Patient
    hits: Hits | None = None
    rows: bytes = zlib.compress(b"")
    """Its lines of mutations.tsv, compressed."""
    is_resumed: bool = False


def folder_names(patients: Iterable[str], existing: Iterable[str]) -> dict[str, str]:
    """Each patient's own name where that is safe on any disk; else a safe one with its checksum.

    Of names that differ only in case, the one whose folder exists keeps it.
    """

    def on_disk(name: str) -> str:
        return unicodedata.normalize("NFKC", name.upper()).casefold()

    taken, names = {on_disk(name): name for name in sorted(existing)}, {}
    for name in patients:
        data = name.encode(errors="backslashreplace")
        is_safe = not _UNSAFE.search(name) and len(data) <= MAX_NAME_BYTES
        if is_safe and taken.setdefault(on_disk(name), name) == name:
            names[name] = name
        else:
            start = _UNSAFE.sub("_", name[: MAX_NAME_BYTES // 4])
            names[name] = f"{start}~{hashlib.sha256(data).hexdigest()[:12]}"
    return names


def work_on(name: str, case: Unsolved | Path, path: Path, settings: Settings) -> Digest:
    """Fill a patient's folder, unless it already holds the answer to this very question."""
    with chdir(settings.directory):
        if isinstance(case, Path):
            solution, problem = with_drivers(*clonekit.load(case), settings.drivers)
            if case.resolve() == path.resolve():  # it is an input, and stays as it is
                return digest(name, solution, problem, path.name, is_resumed=True)
            folder = store.Folder(path, inputs=[case])
            key = batch.fingerprint(clonekit.__version__, solution.model_dump_json())
            return _answer(name, problem, folder, key, lambda: solution)
        problem, method = case.read(), settings.chosen() or AUTO
        named = [case.files, settings.options.values(), settings.programs, settings.drivers]
        return _answer(
            name,
            problem,
            store.Folder(path, inputs=named),
            settings.key(),
            lambda: clonekit.solve(problem, method, **settings.options),
        )


def _answer(
    name: str, problem: Problem, folder: store.Folder, key: str, solve: Callable[[], Solution]
) -> Digest:
    # Not the files' checksums, nor what was said of them: another patient's rows change those.
    evidence = problem.model_dump_json(exclude={"inputs", "derivations", "warnings"})

    def key_of(solution: Solution) -> str:
        """The provenance tells this run from one that the user has put in its place."""
        return batch.fingerprint(key, evidence, solution.provenance.model_dump_json())

    with suppress(InputError, OSError):
        stored = store.read_record(folder.path / store.SOLUTION_FILE, Solution)
        if (folder.path / KEY_FILE).read_bytes() == key_of(stored).encode():
            return digest(name, stored, problem, folder.path.name, is_resumed=True)
    folder.check(store.result_names(problem))
    solution = solve()
    if solution.provenance.stopped_by == "interrupt":
        raise KeyboardInterrupt
    clonekit.save(folder, solution, problem)
    store.Folder(folder.path, "cohort").write({KEY_FILE: key_of(solution)})
    return digest(name, solution, problem, folder.path.name)


def failure(name: str, *reasons: str) -> Digest:
    return Digest(Patient(patient=name, status=FAILED, cautions=reasons))


def digest(
    name: str, solution: Solution, problem: Problem, folder: str | None, *, is_resumed: bool = False
) -> Digest:
    if solution.trees:  # they are asked for several times
        solution = solution.model_copy(update={"draws": draws.of(solution)})
    summary = Summary(solution, problem)
    facts: dict[str, Any] = {"cautions": solution.notes[:1]}
    if solution.trees:
        tree = solution.trees[0]
        facts = {"mutations": len(tree.mutations), "truncal": len(summary.trunk)}
        facts |= {"clones": len(tree.nodes) - 1, "cautions": summary.cautions}
        drivers = Drivers().analyse(solution, problem, None, Run())
        label = drivers.labels(summary).__getitem__
        facts["truncal_drivers"] = tuple(map(label, drivers.truncal))
        facts["subclonal_drivers"] = tuple(map(label, drivers.subclonal))
        facts["drivers_in_doubt"] = tuple(map(label, drivers.in_doubt))
    record = Patient(
        patient=name,
        status=solution.status,
        method=solution.method,
        samples=len(solution.samples or summary.cell_shares) or None,
        warnings=solution.provenance.warnings,
        folder=folder,
        **facts,
    )
    hits = hits_of(solution, problem) if solution.trees else None
    return Digest(
        record, hits, zlib.compress(_rows(name, summary, problem).encode(), 1), is_resumed
    )


def _rows(patient: str, summary: Summary, problem: Problem) -> str:
    """A line for each mutation and sample, with the figures of the patient's own table."""
    solution = summary.solution
    clone = {m: n.id for tree in solution.trees[:1] for n in tree.nodes for m in n.mutations}
    reason = {gone.mutation: gone.reason for gone in solution.excluded}
    names = list(dict.fromkeys([*problem.mutations, *clone, *reason]))
    samples = list(solution.samples or summary.cell_shares) or [""]
    ccf, fraction = np.full((2, len(names), len(samples)), np.nan)
    if solution.samples:
        frame = frames.mutations(solution, problem)
        ccf, fraction = (
            frame.reindex(columns=[f"{title}_{s}" for s in samples]).to_numpy(float)
            for title in ("ccf", "cell_fraction")
        )
    elif summary.cell_shares:
        tree, shares = solution.trees[0], np.array([*summary.cell_shares.values()]).T
        held = subtree_sums(tree.parents(), shares)
        for s, sample in enumerate(samples):
            held[summary.unmeasured.get(sample, []), s] = np.nan
        carriers = dict(zip((node.id for node in tree.nodes), held, strict=True))
        fraction[[name in clone for name in names]] = [
            carriers[clone[name]] for name in names if name in clone
        ]
        tumour = shares[1:].sum(axis=0)
        np.divide(fraction, tumour, out=ccf, where=tumour > 0)
    truncal = truncal_probability(solution, names) if solution.trees else np.nan
    genes, drivers = genes_of(problem), marked(problem)
    is_driver = dict.fromkeys(names if drivers is not None else (), False)
    is_driver |= dict.fromkeys(drivers or (), True)

    def down(values: Iterable[Any]) -> Any:
        return np.fromiter(values, object, len(names))[:, None]

    described = (down(map(known.get, names)) for known in (genes, is_driver, clone))
    figures = np.round(truncal, 3).reshape(-1, 1), ccf.round(4), fraction.round(4)
    return tables.rows(
        [[patient], down(names), samples, *described, *figures, down(map(reason.get, names))]
    )
