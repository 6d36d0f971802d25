import pytest

import clonekit
from clonekit import hookimpl
from clonekit._plugins.registry import Registry


@pytest.fixture
def install(monkeypatch):
    """Add toys to one kind of the installed things, for one test."""

    def add(kind, *things):
        @hookimpl
        def register_all(register):
            for thing in things:
                register(thing)

        registry = Registry()
        plugin = type("Toys", (), {f"register_{kind}": staticmethod(register_all)})
        registry.add(plugin, "toys")
        monkeypatch.setattr(clonekit.registry, kind, getattr(registry, kind))

    return add
