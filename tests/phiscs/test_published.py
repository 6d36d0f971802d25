import pytest

import clonekit
from tests.phiscs.published import grid, tumours


@pytest.mark.parametrize("listing", [tumours, grid])
@pytest.mark.parametrize("method", ["phiscs-i", "phiscs-b", "cells-ml"])
def test_the_known_results(reference, listing, method):
    for known in listing(reference):
        solution = clonekit.solve(known.problem(), method, **known.options)
        assert solution.objective == pytest.approx(known.log_likelihood, abs=1e-4), known.name
        assert solution.bound >= solution.objective
        assert solution.status == "optimal" or method == "cells-ml"
        assert sorted(e.mutation.split("_")[0] for e in solution.excluded) == known.eliminated
