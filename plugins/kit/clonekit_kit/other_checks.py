"""The checks of every kind of plugin but methods. Each docstring says how to mend a failure."""

import math
from collections.abc import Callable, Iterator
from pathlib import PurePosixPath
from typing import Any

import numpy as np

import clonekit
from clonekit import (
    Adviser,
    Analysis,
    Clusterer,
    Collection,
    Converter,
    Exclusion,
    Exporter,
    Files,
    Fragment,
    InputError,
    Metric,
    Problem,
    Reader,
    ReadOptions,
    Run,
    Simulation,
    Simulator,
    Solution,
    Source,
    Specimen,
    Tree,
    UnsuitableInputError,
)
from clonekit.summary import Summary
from clonekit_kit.failures import require
from clonekit_kit.kinds import Kind

Checker = Callable[[Any, Any], None]
"""Takes the plugin, and the Problem to try it on; for a reader, the Sources."""

FOREIGN = {
    "empty.txt": b"",
    "words.txt": b"Dear colleague,\nhere are the data.\n",
    "reads.tsv": b"mutation\tsample\tref_counts\talt_counts\nTP53\tR1\t60\t40\n",
}


def example() -> Problem:
    """Four clones in three samples, of two sites and three times."""
    vaf = np.array([[8, 8, 8], [8, 8, 8], [6, 2, 0], [6, 2, 0], [0, 5, 4], [4, 0, 0]]) / 20
    samples, sites = ("s1", "s2", "s3"), ("lung", "lung", "liver")
    return Problem.from_arrays(
        variant=np.rint(vaf * 1000),
        total=np.full(vaf.shape, 1000),
        mutations=("A1", "A2", "<b>B1", "=B2", "C c", "normal"),
        samples=samples,
        primary="lung",
        specimens=[
            Specimen(sample=sample, site=site, time=time)
            for time, (sample, site) in enumerate(zip(samples, sites, strict=True))
        ],
    )


def describes_its_options(thing: Any, _: Problem) -> None:
    """Give each field of `Options` a default and a description."""
    for name, field in thing.Options.model_fields.items():
        require(field.description, f"The option {name} has no description")
        require(not field.is_required(), f"The option {name} has no default")


def finds_what_can_be_shown(analysis: Analysis, problem: Problem) -> None:
    """Return an instance of `Finding` with one entry for each name on a field's axes, no NaN
    outside arrays, and views that give texts and columns of one length."""
    solution = clonekit.analyse(_solved(problem), problem, analysis)
    require(analysis.name in solution.findings, "It found nothing; give an input that suits it")
    finding, summary = solution.findings[analysis.name], Summary(solution, problem)
    said = [*finding.headline(summary), *finding.cautions(summary), *finding.sentences(summary)]
    require(all(isinstance(s, str) and len(s) > 1 for s in said), "A view is no list of sentences")
    for name, columns in finding.tables(summary).items():
        require(len(set(map(len, columns.values()))) == 1, f"The table {name} is ragged")
    finding.figures(summary)
    clonekit.frames.mutations(solution, problem)
    clonekit.frames.clones(solution, problem)


def any_methods_tree(analysis: Analysis, problem: Problem) -> None:
    """Allow for a tree without proportions, one clone, several founders and mutations that are
    left out; or say in `declines` what it needs."""
    for solution in _bare_solutions(problem):
        if not analysis.declines(solution, problem):
            clonekit.analyse(solution, problem, analysis)


def repeats_its_finding(analysis: Analysis, problem: Problem) -> None:
    """Draw random numbers only from `run.rng`, and keep no state between runs."""
    solution = _solved(problem)
    first, second = (clonekit.analyse(solution, problem, analysis) for _ in range(2))
    require(first.findings == second.findings, "One seed gave different findings")


def clusters_every_mutation(clusterer: Clusterer, problem: Problem) -> None:
    """Return Clusters with an index per mutation, also for one mutation or one sample."""
    for part in (problem, problem.take([0]), problem.take(columns=[0])):
        part.replace(clusters=clusterer.cluster(part, Run()))  # a Problem checks them


def keeps_to_the_most(clusterer: Clusterer, problem: Problem) -> None:
    """Form no more than `most` clusters."""
    found = problem.replace(clusters=clusterer.cluster(problem, Run(), 2)).groups()
    require(len(found) <= 2, f"It formed {len(found)} clusters where 2 were allowed")


def repeats_its_clusters(clusterer: Clusterer, problem: Problem) -> None:
    """Draw random numbers only from `run.rng`."""
    first, second = (clusterer.cluster(problem, Run(seed=7)) for _ in range(2))
    require(first == second, "One seed gave different clusters")


def gives_its_measures(metric: Metric, problem: Problem) -> None:
    """Return a finite number or None for each of `measures`, even of an estimate with no tree."""
    truth = _solved(problem)
    for estimate in (truth, *_bare_solutions(problem), Solution(status="unknown")):
        values = metric.measure(estimate, truth, Run())
        require(set(values) == set(metric.measures), f"It gave {sorted(values)}")
        require(all(v is None or math.isfinite(v) for v in values.values()), f"It gave {values}")
    for marks in ("lower_is_better", "unranked"):
        require(set(getattr(metric, marks)) <= set(metric.measures), f"{marks} has a stray")


def leaves_other_files_alone(reader: Reader, _: list[Source]) -> None:
    """Recognise a file by something that only this format has, and never raise there."""
    for name, content in FOREIGN.items():
        is_ours = name == "reads.tsv" and clonekit.registry.readers.get("table") is reader
        require(is_ours or not reader.recognises(Source(name, content)), f"It claims {name}")


def reads_the_given_files(reader: Reader, sources: list[Source]) -> None:
    """Recognise a file of this format, and return a Problem, a Fragment or a Solution."""
    for source in sources:
        require(reader.recognises(source), f"It does not recognise {source.name}")
        found = reader.read(source, ReadOptions())
        require(isinstance(found, Problem | Fragment | Solution), f"It returned {found!r}")


def refuses_a_cut_file(reader: Reader, sources: list[Source]) -> None:
    """Raise InputError, with the line and the remedy, for what cannot be used."""
    for source in sources:
        for end in np.linspace(1, len(source.data), 20, dtype=int).tolist():
            try:
                if reader.recognises(cut := Source(source.name, source.data[:end])):
                    reader.read(cut, ReadOptions())
            except InputError as refusal:
                require(str(refusal), "It refused a file without a reason")


def draws_a_tumour_with_its_truth(simulator: Simulator, _: Problem) -> None:
    """Put each mutation into the truth's tree or its `excluded`, name installed converters in
    `formats`, and draw only from `rng`."""
    first, second = (
        simulator.simulate(simulator.Options(), np.random.default_rng(7)) for _ in range(2)
    )
    require(first.problem == second.problem, "One seed gave different data")
    _check_truth(first)
    for name in first.formats:
        clonekit.registry.converters[name].convert(first.problem)


def loads_a_data_set(collection: Collection, _: Problem) -> None:
    """Give each data set a name of its own, and a truth that accounts for its mutations."""
    names = collection.datasets()
    require(names and len(set(names)) == len(names), "Its data sets lack distinct names")
    require(collection.citation, "It has no citation")
    _check_truth(collection.load(names[0]))


def exports_any_result(exporter: Exporter, problem: Problem) -> None:
    """Return text or bytes by file name, or raise InputError for a result that lacks what the
    format needs. The Problem may be None."""
    for solution in (_solved(problem), *_bare_solutions(problem), Solution(status="unknown")):
        for given in (problem, None):
            try:
                _check_files(exporter.export(solution, given))
            except InputError as refusal:
                require(str(refusal), "It refused a result without a reason")


def converts_or_refuses(converter: Converter, problem: Problem) -> None:
    """Return text or bytes by file name, or raise UnsuitableInputError."""
    for each in (problem, Problem.from_arrays(genotypes=[[1, 0], [1, 1]])):
        try:
            _check_files(converter.convert(each))
        except UnsuitableInputError as refusal:
            require(str(refusal), "It refused an input without a reason")


def advises_on_any_evidence(adviser: Adviser, problem: Problem) -> None:
    """Give sentences, and allow for each kind of evidence to be None."""
    for each in (problem, Problem.from_arrays(genotypes=[[1, 0], [1, 1]]), Problem(mutations=())):
        said = list(adviser.advise(each))
        require(all(isinstance(s, str) and len(s) > 1 for s in said), "It gave no sentences")


CHECKS: dict[Kind, tuple[Checker, ...]] = {
    "analysis": (
        describes_its_options,
        finds_what_can_be_shown,
        any_methods_tree,
        repeats_its_finding,
    ),
    "clusterer": (
        describes_its_options,
        clusters_every_mutation,
        keeps_to_the_most,
        repeats_its_clusters,
    ),
    "metric": (gives_its_measures,),
    "reader": (leaves_other_files_alone, reads_the_given_files, refuses_a_cut_file),
    "simulator": (describes_its_options, draws_a_tumour_with_its_truth),
    "collection": (loads_a_data_set,),
    "exporter": (exports_any_result,),
    "converter": (converts_or_refuses,),
    "adviser": (advises_on_any_evidence,),
}
NEED_FILES = (reads_the_given_files, refuses_a_cut_file)


def _solved(problem: Problem) -> Solution:
    return clonekit.solve(problem).model_copy(update={"findings": {}})


def _bare_solutions(problem: Problem) -> Iterator[Solution]:
    """As another tool might leave them."""
    *placed, last = names = problem.mutations
    star = Tree.from_parents([-1] * len(names), [[name] for name in names])
    yield Solution(trees=[star], samples=problem.samples)
    gone = Exclusion(mutation=last, reason="fits nowhere")
    yield Solution(trees=[Tree.from_parents([-1], [placed])], excluded=[gone])


def _check_truth(simulation: Simulation) -> None:
    truth = simulation.truth
    require(truth.trees, "The truth has no tree")
    named = {*truth.trees[0].mutations, *(gone.mutation for gone in truth.excluded)}
    missing = set(simulation.problem.mutations) - named
    require(not missing, f"The truth says nothing of {min(missing, default='')!r}")


def _check_files(files: Files) -> None:
    for name, content in files.items():
        path = PurePosixPath(name)
        require(not path.is_absolute() and ".." not in path.parts, f"{name} leaves the folder")
        require(isinstance(content, str | bytes | None), f"{name} is neither text nor bytes")
