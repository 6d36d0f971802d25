"""Reconstruct how a tumour evolved from its sequencing data.

problem = clonekit.read("reads.tsv")
solution = clonekit.solve(problem, "auto")
scores = clonekit.score(solution, clonekit.read_tree("truth.tsv"))
"""

from clonekit import derive, frames
from clonekit._errors import (
    ClonekitError,
    InputError,
    MethodError,
    UnsuitableInputError,
    did_you_mean,
    import_extra,
)
from clonekit._evidence import (
    MISSING,
    Cells,
    Clusters,
    Constraint,
    CopyNumber,
    Exclusion,
    Frequencies,
    InputFile,
    Loci,
    Reads,
)
from clonekit._extensions import (
    Clusterer,
    Command,
    CommandGroup,
    Converter,
    Exporter,
    Metric,
    Reader,
    Simulation,
    Simulator,
)
from clonekit._files import Files, write_files
from clonekit._hooks import hookimpl
from clonekit._input.fragment import Fragment, Segments
from clonekit._input.options import ReadOptions
from clonekit._input.reading import read, read_tree
from clonekit._input.source import Source
from clonekit._input.table import Table
from clonekit._method import Bid, Method, Options
from clonekit._pooling import pool
from clonekit._problem import Problem
from clonekit._registry import registry
from clonekit._results import load, save, save_folder_exports
from clonekit._run import Run
from clonekit._runner import Progress, solve
from clonekit._scoring import score
from clonekit._solution import Provenance, Solution
from clonekit._tree import NORMAL, Event, Node, Tree
from clonekit._version import __version__

__all__ = [
    "MISSING",
    "NORMAL",
    "Bid",
    "Cells",
    "ClonekitError",
    "Clusterer",
    "Clusters",
    "Command",
    "CommandGroup",
    "Constraint",
    "Converter",
    "CopyNumber",
    "Event",
    "Exclusion",
    "Exporter",
    "Files",
    "Fragment",
    "Frequencies",
    "InputError",
    "InputFile",
    "Loci",
    "Method",
    "MethodError",
    "Metric",
    "Node",
    "Options",
    "Problem",
    "Progress",
    "Provenance",
    "ReadOptions",
    "Reader",
    "Reads",
    "Run",
    "Segments",
    "Simulation",
    "Simulator",
    "Solution",
    "Source",
    "Table",
    "Tree",
    "UnsuitableInputError",
    "__version__",
    "derive",
    "did_you_mean",
    "frames",
    "hookimpl",
    "import_extra",
    "load",
    "pool",
    "read",
    "read_tree",
    "registry",
    "save",
    "save_folder_exports",
    "score",
    "solve",
    "write_files",
]
