"""Reconstruct how a tumour evolved from its sequencing data.

problem = clonekit.read("reads.tsv")
solution = clonekit.solve(problem, "auto")
scores = clonekit.score(solution, clonekit.read_tree("truth.tsv"))
"""

import typing

from clonekit import derive, draws, frames, store, summary
from clonekit._input.reading import read, read_patients
from clonekit._input.results import read_tree
from clonekit._model.axes import Axes, Mutations, Refers, Within
from clonekit._model.calls import (
    CellAssignments,
    Misfit,
    MutationCalls,
    Outlier,
    Purity,
    SetAside,
)
from clonekit._model.draws import Clustering, Draws
from clonekit._model.errors import (
    ClonekitError,
    InputError,
    MethodError,
    UnsuitableInputError,
    did_you_mean,
    import_extra,
)
from clonekit._model.evidence import (
    MISSING,
    AllowedLoss,
    Cells,
    Clusters,
    Constraint,
    CopyNumber,
    Exclusion,
    Frequencies,
    InputFile,
    Loci,
    Reads,
    Regions,
    Specimen,
)
from clonekit._model.findings import Arrow, CloneCalls, ColouredTree, Figure, Finding, Graph
from clonekit._model.problem import Problem
from clonekit._model.schema import Schema
from clonekit._model.solution import Provenance, Solution
from clonekit._model.tree import NORMAL, CopyChange, Event, Node, Tree
from clonekit._plugins.analysis import Analysis
from clonekit._plugins.collection import Collection, RemoteFile
from clonekit._plugins.extensions import (
    Adviser,
    Beside,
    Clusterer,
    Command,
    CommandGroup,
    Converter,
    Exporter,
    Files,
    Metric,
    Reader,
    ResultReader,
    Simulation,
    Simulator,
)
from clonekit._plugins.fragment import Fragment, Segments
from clonekit._plugins.hooks import hookimpl
from clonekit._plugins.method import Bid, Method, Options
from clonekit._plugins.moved import moved
from clonekit._plugins.read_options import ReadOptions
from clonekit._plugins.registry import registry
from clonekit._plugins.run import Run
from clonekit._plugins.source import Source
from clonekit._running.analyses import analyse
from clonekit._running.pooling import pool
from clonekit._running.runner import Progress, solve
from clonekit._store.files import write_files
from clonekit._store.results import load, save, save_folder_exports
from clonekit._text.table import Table
from clonekit._version import __version__

__all__ = [
    "MISSING",
    "NORMAL",
    "Adviser",
    "AllowedLoss",
    "Analysis",
    "Arrow",
    "Axes",
    "Beside",
    "Bid",
    "CellAssignments",
    "Cells",
    "CloneCalls",
    "ClonekitError",
    "Clusterer",
    "Clustering",
    "Clusters",
    "Collection",
    "ColouredTree",
    "Command",
    "CommandGroup",
    "Constraint",
    "Converter",
    "CopyChange",
    "CopyNumber",
    "Draws",
    "Event",
    "Exclusion",
    "Exporter",
    "Figure",
    "Files",
    "Finding",
    "Fragment",
    "Frequencies",
    "Graph",
    "InputError",
    "InputFile",
    "Loci",
    "Method",
    "MethodError",
    "Metric",
    "Misfit",
    "MutationCalls",
    "Mutations",
    "Node",
    "Options",
    "Outlier",
    "Problem",
    "Progress",
    "Provenance",
    "Purity",
    "ReadOptions",
    "Reader",
    "Reads",
    "Refers",
    "Regions",
    "RemoteFile",
    "ResultReader",
    "Run",
    "Schema",
    "Segments",
    "SetAside",
    "Simulation",
    "Simulator",
    "Solution",
    "Source",
    "Specimen",
    "Table",
    "Tree",
    "UnsuitableInputError",
    "Within",
    "__version__",
    "analyse",
    "derive",
    "did_you_mean",
    "draws",
    "frames",
    "hookimpl",
    "import_extra",
    "load",
    "pool",
    "read",
    "read_patients",
    "read_tree",
    "registry",
    "relations",
    "save",
    "save_folder_exports",
    "score",
    "solve",
    "store",
    "summary",
    "write_files",
]

if typing.TYPE_CHECKING:
    from clonekit._plugins.typed import score
    from clonekit.draws import relations
else:
    _MOVED = {"relations": ("calls", "draws"), "score": ("metrics", "scoring")}

    def __getattr__(name: str) -> typing.Any:
        plugin, module = _MOVED.get(name, ("", ""))
        return moved(plugin, _MOVED, module)(name)
