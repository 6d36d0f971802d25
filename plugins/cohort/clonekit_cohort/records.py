"""What a cohort's folder stores in cohort.json. Its tables have these fields as their columns."""

from typing import Literal

from pydantic import JsonValue

from clonekit import Problem, Schema, Solution

COHORT_FILE = "cohort.json"
PATIENTS_FOLDER = "patients"
FAILED = "failed"


class Patient(Schema):
    """What became of one patient. Without a tree, the first caution says why."""

    patient: str
    status: str
    """The Solution's, or `failed`."""
    method: str = ""
    samples: int | None = None
    mutations: int | None = None
    """Those in the tree."""
    truncal: int | None = None
    clones: int | None = None
    truncal_drivers: tuple[str, ...] = ()
    subclonal_drivers: tuple[str, ...] = ()
    drivers_in_doubt: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    """What looked wrong in its input."""
    folder: str | None = None
    """The name of its folder in `patients`."""


class Gene(Schema):
    gene: str
    patients: int
    """Those with a mutation of it in their tree."""
    truncal: float
    """The expected number of them in which one is truncal."""
    truncal_share: float
    lower: float
    upper: float
    """The 95% interval of that share."""
    parallel: float
    """The expected number of patients with two hits on separate branches."""
    left_out: int
    """Further patients, whose mutations of it are all left out of the tree."""


class Pair(Schema):
    """Two genes. The four relations are expected numbers of patients."""

    gene_a: str
    gene_b: str
    patients: int
    a_first: float
    b_first: float
    same_clone: float
    branched: float
    order_p: float
    expected_branched: float
    exclusive_p: float
    order_q: float
    exclusive_q: float


class Trajectory(Schema):
    trajectory: str
    """The relation of each two genes: A>B above, A=B in one clone, A|B on separate branches."""
    genes: tuple[str, ...]
    support: int
    """The patients whose first tree has it."""
    expected_support: float
    """The same, over their draws."""
    patients_with_genes: int
    p: float
    adjusted_p: float


class Cohort(Schema):
    """A study's patients, and what recurs among them."""

    schema_version: Literal[1] = 1
    versions: dict[str, str]
    options: dict[str, JsonValue]
    patients: tuple[Patient, ...]
    genes: tuple[Gene, ...]
    pairs: tuple[Pair, ...]
    trajectories: tuple[Trajectory, ...]
    notes: tuple[str, ...]
    given: dict[str, tuple[Solution, Problem]]
    """The patients of a tree table, which have no folders."""
