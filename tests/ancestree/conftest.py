import pytest

from clonekit_ancestree.search import optimum


@pytest.fixture
def any_size(monkeypatch):
    """Annealing and the dynamic program, even on graphs small enough for the MILP."""
    monkeypatch.setattr(optimum, "FEW_ARCS", -1)
