import numpy as np
import pytest

import clonekit


@pytest.mark.parametrize(("coverage", "chosen"), [(100, "bulk-ml"), (5000, "phiscs-b")])
def test_auto_uses_the_cells_only_with_reads_deep_enough_for_hard_constraints(coverage, chosen):
    simulator = clonekit.registry.simulators["tumour"]
    settings = simulator.Options(mutations=10, clones=3, cells=20, coverage=coverage)
    solution = clonekit.solve(simulator.simulate(settings, np.random.default_rng(0)).problem)
    assert (solution.method, len(solution.trees[0].mutations)) == (chosen, 10)
    assert ("cells aside" in solution.notes[-1]) == (chosen == "bulk-ml")
