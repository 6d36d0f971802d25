import json
import os
import signal
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

from clonekit import registry
from clonekit.cli._app import invoke

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")


def pytest_configure():
    # A shell's background jobs inherit an ignored Ctrl-C, and the tests press it.
    signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_make_parametrize_id(val, argname):
    # Parallel workers must agree on every test's name, and bytes may hold a timestamp.
    return argname if isinstance(val, bytes) else None


def pytest_itemcollected(item):
    if "reference" in item.fixturenames:
        item.add_marker("reference")


@pytest.fixture(scope="session")
def reference():
    """The folder of published data. A test that asks for it is marked `reference`."""
    folder = os.environ.get("CLONEKIT_REFERENCE_DATA")
    if not folder:
        pytest.skip("CLONEKIT_REFERENCE_DATA is not set")
    return Path(folder)


@pytest.fixture
def plug_in():
    """Start the registry afresh with these plugins beside the installed ones, for one test."""
    saved = []

    def restart(*plugins):
        saved.append(dict(vars(registry)))
        vars(registry).clear()
        registry.__init__()
        for k, plugin in enumerate(plugins):
            registry.add(plugin, f"outside-{k}")

    yield restart
    if saved:
        vars(registry).clear()
        vars(registry).update(saved[0])


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capsys):
    """Run a command line in this process: `cli("solve", "auto", path, "--json").json`."""

    def run(*arguments):
        capsys.readouterr()
        code = invoke([str(argument) for argument in arguments])
        return Outcome(code, *capsys.readouterr())

    return run
