"""Keeping imports and compiled code out of a run's time.

A worker loads them once, and each run's process starts as a copy of it. No method ever runs in the
worker itself.
"""

import contextlib
import gc
import importlib
import pkgutil
import sys
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from numba.core.registry import CPUDispatcher
from pydantic import BaseModel
from threadpoolctl import threadpool_limits

from clonekit import registry, summary

_COMMON = ("clonekit.toolkit.compiled", "numpy.random", "scipy.optimize", "scipy.special")
_LIBRARIES = ("numba.", "numpy.", "scipy.", "pandas.", "pydantic.", "rich.")  # they have no kernels


@dataclass
class Loaded:
    """What one run had to load for itself, and the next need not."""

    modules: list[str] = field(default_factory=list)
    kernels: list[tuple[str, str, Any]] = field(default_factory=list)
    """Module, name and signature."""


@cache
def preload(package: str) -> None:
    """Import a method's package, and the libraries that most methods import when they start."""
    folders = getattr(sys.modules.get(package), "__path__", [])
    names = [module.name for module in pkgutil.iter_modules(folders)]
    own = [f"{package}.{n}" for n in names if not n.startswith(("__", "test", "conftest", "setup"))]
    keep(Loaded([*_COMMON, *own]))
    _ = list(registry.analyses), summary.Summary  # every solve ends with these
    if "clonekit.toolkit.ilp" in sys.modules:
        keep(Loaded(["highspy", "pulp"]))
    threadpool_limits(1)  # BLAS's idle threads would count as a run's CPU time


def keep(loaded: Loaded) -> None:
    """Load here what a run loaded. A fault is left for the run that meets it to report."""
    for name in loaded.modules:
        with contextlib.suppress(Exception, SystemExit):
            importlib.import_module(name)
    for module, name, signature in loaded.kernels:
        with contextlib.suppress(Exception):
            getattr(sys.modules[module], name).compile(signature)
    if loaded.modules:
        _build(BaseModel.__subclasses__())
    gc.freeze()  # or each copy's first collection would touch, and so copy, every page


def _build(schemas: Iterable[type[BaseModel]]) -> None:
    for schema in schemas:
        if schema.model_config.get("defer_build"):
            schema.model_rebuild(raise_errors=False)
        _build(schema.__subclasses__())


def loaded_since(known_modules: int) -> Loaded:
    """The modules imported since there were this many, and the kernels read from numba's cache."""
    modules = list(sys.modules.items())
    kernels = [
        (module_name, name, signature)
        for module_name, module in modules
        if not module_name.startswith(_LIBRARIES)
        for name, kernel in list(getattr(module, "__dict__", {}).items())
        if type(kernel) is CPUDispatcher
        for signature in kernel.stats.cache_hits
    ]
    return Loaded([name for name, _ in modules[known_modules:]], kernels)
