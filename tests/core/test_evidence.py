"""Evidence is declared once, and everything else follows from the declaration."""

import numpy as np
import pytest

from clonekit import (
    AllowedLoss,
    Cells,
    InputError,
    Loci,
    MutationCalls,
    Problem,
    Regions,
    Solution,
    Tree,
)
from clonekit._model import evidence
from clonekit._model.axes import Axes


@pytest.fixture
def panel():
    return Problem(
        mutations=("a", "b", "c"),
        cells=Cells(
            names=("x", "y"),
            genotypes=[[1, 0, -1], [1, 1, 0]],
            variant=[[5, 0, 0], [6, 7, 0]],
            total=[[9, 8, -1], [12, 13, 14]],
            sample=("before", "after"),
        ),
        regions=Regions(names=("EZH2",), depth=[[30], [40]]),
        allowed_losses=[
            AllowedLoss(parent="0", child="1", mutations=("a", "c")),
            AllowedLoss(parent="1", child="2", mutations=("b",)),
        ],
        loci=Loci(germline=[0, 1, -1]),
        kept=("b", "c"),
    )


def test_every_array_declares_its_axes():
    kinds = [kind for kind in vars(evidence).values() if hasattr(kind, "model_fields")]
    undeclared = {
        f"{kind.__name__}.{name}"
        for kind in (Problem, *kinds)
        for name, field in kind.model_fields.items()
        if "float64" in str(field.annotation) or "numpy.int" in str(field.annotation)
        if not any(isinstance(mark, Axes) for mark in field.metadata)
    }
    assert undeclared == {"CopyNumber.states", "CopyNumber.mixtures"}  # `index` points into them


def test_taking_mutations_and_cells_reaches_every_field(panel):
    part = panel.take([2, 0], cells=[1])
    assert part.cells == Cells(
        names=("y",), genotypes=[[0, 1]], variant=[[0, 6]], total=[[14, 12]], sample=("after",)
    )
    assert part.regions.depth.tolist() == [[40]]
    assert part.loci.germline.tolist() == [-1, 0]
    assert part.allowed_losses == (AllowedLoss(parent="0", child="1", mutations=("a", "c")),)
    assert part.kept == ("c",)


def test_a_panel_survives_json(panel):
    assert Problem.from_json(panel.model_dump_json()) == panel


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"sample": ("one",)}, r"cells.sample has shape \(1,\), but must be one per cell"),
        ({"total": None}, "both `variant` and `total`"),
        ({"variant": [[10, 0, 0], [6, 7, 0]]}, "Cell 'x' has 10 variant reads at 'a'"),
    ],
)
def test_faulty_cells_are_refused(panel, change, message):
    with pytest.raises(InputError, match=message):
        panel.replace(cells=panel.cells.replace(**change))


def test_details_of_version_1_fill_the_typed_fields():
    tree = Tree.from_parents([-1], [["a"]])
    details = {"forest": [tree.model_dump(mode="json")], "support_exact": False}
    stored = Solution(schema_version=1, details=details).model_dump_json(exclude={*details})
    solution = Solution.from_json(stored)
    assert (solution.forest, solution.support_exact, solution.details) == ((tree,), False, details)
    assert Solution(details={"forest": "dark"}).forest == ()
    assert Solution().replace(details=details).forest == (tree,)


def test_a_stored_node_of_version_1_gets_its_samples():
    tree = Tree.from_parents([-1], [["a"]], details=[{"samples": ["R1"]}])
    stored = Solution(schema_version=1, trees=[tree]).model_dump_json()
    assert Solution.from_json(stored).trees[0].nodes[1].samples == ("R1",)


def test_calls_keep_three_decimals_and_their_gaps():
    values = [[0.12345, np.nan]]
    calls = MutationCalls(
        mutations=("a",),
        truncal=[1 / 3],
        clonality=[[1, -1]],
        **dict.fromkeys(("ccf", "lower", "upper", "multiplicity"), values),
    )
    text = Solution(calls=calls).model_dump_json()
    assert '"truncal":[0.333],"ccf":[[0.123,null]]' in text
    assert Solution.from_json(text).calls == calls
