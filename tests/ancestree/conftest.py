import pytest

from clonekit_ancestree import arborescence


@pytest.fixture
def any_size(monkeypatch):
    """Annealing and the sweep, even on graphs small enough for the MILP."""
    monkeypatch.setattr(arborescence, "FEW_ARCS", -1)
