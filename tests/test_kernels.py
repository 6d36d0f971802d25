"""Every method's kernels: as plain Python, with bounds checks, and compiled ahead."""

import os
import subprocess
import sys

import pytest

from clonekit import registry

pytestmark = pytest.mark.slow

PACKAGES = {}
for method in registry.methods.values():
    PACKAGES.setdefault(type(method).__module__.partition(".")[0], []).append(method.name)

SOLVE = """
import sys
from clonekit import Run, registry
from clonekit.testing import example_problem

for method in map(registry.methods.get, sys.argv[1:]):
    # Not through the runner, which would not wait for code as slow as this.
    solution = method.solve(example_problem(method), method.Options(), Run(time_limit=2))
    assert solution.trees, solution.notes
"""

COMPILE = """
import pkgutil, sys
from importlib import import_module
from clonekit.cli._app import invoke
from clonekit.toolkit._cache import _ingredients

package, *methods = sys.argv[1:]
assert invoke(["compile", *methods]) == 0
found = pkgutil.walk_packages(import_module(package).__path__, package + ".")
members = [member for module in found for member in vars(import_module(module.name)).values()]
kernels = [member for member in members if hasattr(member, "py_func")]
reached = set()
for kernel in kernels:
    if kernel.signatures:
        list(_ingredients(kernel, reached))
missed = {f"{k.__module__}.{k.__name__}" for k in kernels if id(k.py_func) not in reached}
assert not missed, f"Method.examples reaches none of {sorted(missed)}"
"""


def run(script, *arguments, **variables):
    command = [sys.executable, "-c", script, *arguments]
    ran = subprocess.run(command, env=os.environ | variables, capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr


@pytest.mark.parametrize("package", PACKAGES)
def test_methods_run_as_plain_python(package):
    run(SOLVE, *PACKAGES[package], NUMBA_DISABLE_JIT="1")


@pytest.mark.parametrize("package", PACKAGES)
def test_compile_reaches_every_kernel_and_none_leaves_its_arrays(package):
    run(COMPILE, package, *PACKAGES[package], NUMBA_BOUNDSCHECK="1")
