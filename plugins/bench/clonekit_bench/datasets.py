"""The data sets of a plan: simulated tumours, public collections, and files."""

import glob
import os
import re
import warnings
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

import clonekit
from clonekit import InputError, Problem, ReadOptions, Solution, registry
from clonekit_bench.identity import checksum, digest, seed_of, version_of
from clonekit_bench.plan import Inputs, Plan, Table, described, grid, within

TRUTH_FILES = ("truth.json", "truth.tsv")


@dataclass(frozen=True)
class Dataset:
    """How to get one Problem and its truth. It is small, and travels to whoever runs it."""

    name: str
    tumour: str
    """What replicates of one file share: they are one case in the bootstrap."""
    replicate: int
    key: str
    """Changes when the Problem does."""
    truth_key: str | None
    """Changes when the truth does; None without one."""
    model: str | None = None
    seed: int = 0
    options: Table = field(default_factory=dict)
    """The simulator's, defaults included, or the readers'."""
    files: tuple[Path, ...] = ()
    truth: Path | None = None
    collection: str = "simulated"
    member: str | None = None
    """Its name in a public collection."""

    @property
    def settings(self) -> Table:
        """Where it lies in the grid."""
        return {"model": self.model, **self.options} if self.model else {}

    def load(self) -> tuple[Problem, Solution | None]:
        if self.member is not None:
            loaded = registry.collections[self.collection].load(self.member)
            return loaded.problem, loaded.truth
        if self.model is None:
            problem = clonekit.read(*self.files, **self.options)
            return problem, None if self.truth is None else clonekit.read_tree(self.truth)
        simulator = registry.simulators[self.model]
        rng = np.random.default_rng(self.seed)
        simulation = simulator.simulate(simulator.Options.parse(self.options), rng)
        return simulation.problem, simulation.truth


def datasets_of(plan: Plan, folder: Path) -> list[Dataset]:
    """Each data set once. A pattern starts from `folder`, or failing that from the current one."""
    with within("in [simulate]"):
        simulated = {d.name: d for table in plan.simulate for d in _simulated(table, plan)}
    with within("in `collections`"):
        tumours = list({d.name: d for entry in plan.collections for d in _public(entry)}.values())
    tumours += _from_files(plan, folder, "inputs")
    for name, table in plan.files.items():
        with within(f"in [files.{name}]"):
            tumours += _from_files(table, folder, name, prefix=f"{name}/")
    by_collection = defaultdict(list)
    for tumour in tumours:
        by_collection[tumour.collection].append(tumour)
    replicates = (
        replace(d, name=d.name if k == 1 else f"{d.name}/{k}", replicate=k)
        for collection in by_collection.values()
        for d in collection[: plan.first]
        for k in range(1, plan.replicates + 1)
    )
    return [*simulated.values(), *replicates]


def unfetched(datasets: Iterable[Dataset], needed: Iterable[Dataset]) -> set[str]:
    """Download the public data that are `needed`, and name the tumours that a mirror lacks."""
    lacking: dict[str, InputError] = {}
    for dataset in {d.tumour: d for d in needed if d.member is not None}.values():
        try:
            registry.collections[dataset.collection].fetch(dataset.member or "")
        except InputError as error:
            if not isinstance(error, FileNotFoundError):
                raise
            lacking[dataset.tumour] = error
    by_collection = defaultdict(set)
    for dataset in datasets:
        by_collection[dataset.collection].add(dataset.tumour)
    for name, tumours in by_collection.items():
        if gone := sorted(tumours & lacking.keys()):
            if len(gone) == len(tumours):
                raise lacking[gone[0]]
            share = f"{len(gone):,} of the {len(tumours):,} data sets of {name}"
            warnings.warn(f"{share} are left out. {lacking[gone[0]]}", stacklevel=1)
    return set(lacking)


def _public(entry: str) -> Iterator[Dataset]:
    """NAME, or NAME/PATTERN for some of its data sets."""
    name, _, pattern = entry.partition("/")
    collection = registry.collections[name]
    for member in collection.select([pattern] if pattern else []):
        checksums = {role: file.sha256 for role, file in collection.files(member).items()}
        origin = checksums or version_of(collection, registry.collections.origin(name))
        key, label = digest(name, member, origin), f"{name}/{member}"
        yield Dataset(label, label, 1, key, key, collection=name, member=member)


def _simulated(table: Table, plan: Plan) -> Iterator[Dataset]:
    for given in grid(table):
        model = given.pop("model", None)
        if not isinstance(model, str):
            raise InputError(f"Set `model` to one of: {', '.join(registry.simulators)}.")
        simulator = registry.simulators[model]
        options = simulator.Options.parse(given).model_dump(mode="json")
        version = version_of(simulator, registry.simulators.origin(model))
        for replicate in range(1, plan.replicates + 1):
            parts = model, described({k: options[k] for k in given}), str(replicate)
            name = "/".join(filter(None, parts))
            seed = seed_of(plan.seed, name)
            key = digest(model, version, options, seed)
            yield Dataset(name, name, replicate, key, key, model, seed, options)


def _from_files(plan: Inputs, folder: Path, collection: str, prefix: str = "") -> Iterator[Dataset]:
    with within("in [read]"):
        options = {key.replace("-", "_"): value for key, value in plan.read.items()}
        ReadOptions.parse(options)
    found: dict[Path, Dataset] = {}
    for pattern in plan.inputs:
        start = folder if _glob(_expanded(pattern), folder) else Path()
        for path, name, words in _matches(pattern, start):
            found.setdefault(path, _dataset(path, name, words, plan, start, options))
    # A glob may catch the truths and the joined files too.
    companions = {file for p, d in found.items() for file in (*d.files, d.truth) if file != p}
    found = {path: dataset for path, dataset in found.items() if path not in companions}
    if plan.truth and (lacking := [d.name for d in found.values() if not d.truth]):
        message = f"`truth` matches no file for {len(lacking)} of the inputs, such as {lacking[0]}."
        if len(lacking) == len(found):
            raise InputError(f"{message} Check the pattern {plan.truth!r}.")
        warnings.warn(f"{message} They are run but not scored.", stacklevel=1)
    for dataset, name in zip(found.values(), _distinct_names(found), strict=True):
        yield replace(dataset, name=prefix + name, tumour=prefix + name, collection=collection)


def _dataset(
    path: Path, name: str, words: dict[str, str], plan: Inputs, folder: Path, options: Table
) -> Dataset:
    def beside(key: str, template: str) -> list[Path]:
        def word(match: re.Match[str]) -> str:
            if match[1] not in words:
                known = ", ".join(f"{{{word}}}" for word in words)
                raise InputError(f"`{key}` cannot have {match[0]}. For {name} there are: {known}.")
            return glob.escape(words[match[1]])

        return _glob(re.sub(r"\{(\w+)\}", word, _expanded(template)), folder)

    try:
        files, truths = [path], []
        if path.is_dir():
            held = sorted(p for p in path.iterdir() if p.is_file() and not p.name.startswith("."))
            files = [p for p in held if p.name not in TRUTH_FILES]
            truths = [p for p in held if p.name in TRUTH_FILES]
        truths = beside("truth", plan.truth) if plan.truth else truths
        for template in plan.join:
            if not (joined := beside("join", template)):
                warnings.warn(f"{name} has no file to `join` at {template!r}.", stacklevel=1)
            files += joined
        files = [file for file in dict.fromkeys(files) if file == path or file not in truths]
        key = digest([(file.name, checksum(file)) for file in files], options)
        truth = truths[0] if truths else None
        truth_key = None if truth is None else checksum(truth)
    except OSError as error:
        raise InputError(f"Cannot read {error.filename}: {error.strerror}. Check it.") from None
    return Dataset(name, name, 1, key, truth_key, options=options, files=tuple(files), truth=truth)


def _matches(pattern: str, folder: Path) -> Iterator[tuple[Path, str, dict[str, str]]]:
    """Each match, its name below the pattern's fixed folders, and the words for templates."""
    expanded = Path(_expanded(pattern))
    if not (paths := _glob(str(expanded), folder)):
        raise InputError(
            f"`inputs` has {pattern!r}, which matches no file. Start it from the plan's folder."
        )
    parts = expanded.parts
    fixed = next((k for k, part in enumerate(parts) if glob.has_magic(part)), len(parts) - 1)
    root = _absolute(folder.joinpath(*parts[:fixed]))
    wildcards = {"**/": "(?:.*/)?", "**": ".*", "*": "([^/]*)", "?": "[^/]"}
    pieces = re.split(r"(\*\*/?|\*|\?|\[[^]]+\])", "/".join(parts[fixed:]))
    shape = "".join(
        wildcards.get(p, "[^/]") if k % 2 else re.escape(p) for k, p in enumerate(pieces)
    )
    for path in paths:
        name = Path(os.path.relpath(path, root)).as_posix()
        stars = match.groups() if (match := re.fullmatch(shape, name)) else ()
        words = {"folder": str(path.parent), "stem": Path(path.name.removesuffix(".gz")).stem}
        yield path, name, words | {str(k): star for k, star in enumerate(stars, start=1)}


def _expanded(pattern: str) -> str:
    expanded = os.path.expandvars(pattern)
    if unset := re.match(r"\$\{?(\w+)", expanded):
        raise InputError(f"{pattern!r} needs the environment variable {unset[1]}. Set it.")
    return str(Path(expanded).expanduser())


def _glob(pattern: str, folder: Path) -> list[Path]:
    names = glob.glob(pattern, root_dir=folder, recursive=True)  # noqa: PTH207 (may be absolute)
    if not names and (folder / pattern).exists():  # a name with brackets, not a pattern
        names = [pattern]
    return sorted(_absolute(folder / name) for name in names)


def _absolute(path: Path) -> Path:
    """Links keep their own names."""
    return Path(os.path.normpath(path.absolute()))


def _distinct_names(found: dict[Path, Dataset]) -> list[str]:
    """The names, with as many more folders as it takes to tell them apart."""
    depths = {path: dataset.name.count("/") + 1 for path, dataset in found.items()}
    while True:
        names = {path: "/".join(path.parts[-depth:]) for path, depth in depths.items()}
        times = Counter(names.values())
        if len(times) == len(names):
            return list(names.values())
        depths = {path: depth + (times[names[path]] > 1) for path, depth in depths.items()}
