"""Compiled code is never stale, and a cache that fails costs only time."""

import importlib
import os
import sys
from pathlib import Path

import numba
import pytest

from clonekit import Method, Solution, Tree, registry
from clonekit._model.errors import CacheWarning
from clonekit.toolkit import _cache

CALLEE = """
from typing import NamedTuple
from clonekit.toolkit.compiled import inlined

class Pair(NamedTuple):
    left: int
    right: int

@inlined
def term(x):
    return x + 1
"""
CALLER = """
import toy_callee
from toy_constants import SCALE
from clonekit.toolkit.compiled import kernel

@kernel
def total(pair):
    return SCALE * toy_callee.term(pair.left)
"""


class Toy:
    """A kernel that is made from three files."""

    def __init__(self, folder):
        self.folder = folder
        for name, text in (("callee", CALLEE), ("caller", CALLER), ("constants", "SCALE = 10")):
            (folder / f"toy_{name}.py").write_text(text)

    def edit(self, name, old, new):
        path = self.folder / f"toy_{name}.py"
        path.write_text(path.read_text().replace(old, new))

    def run(self):
        """Its result as a new process would get it, and whether the cache served."""
        for name in [name for name in sys.modules if name.startswith("toy_")]:
            del sys.modules[name]
        _cache._file_digest.cache_clear()
        _cache._warn_once.cache_clear()
        caller = importlib.import_module("toy_caller")
        result = caller.total(caller.toy_callee.Pair(left=2, right=5))
        return result, bool(caller.total.stats.cache_hits)

    def entries(self, folder="__pycache__"):
        return sorted((self.folder / folder).glob("toy_caller*.nbc"))


@pytest.fixture
def toy(tmp_path, monkeypatch):
    made = Toy(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setattr("numba.misc.appdirs.user_cache_dir", lambda *_, **__: tmp_path / "user")
    return made


@pytest.mark.parametrize(
    ("file", "old", "new", "result"),
    [
        ("callee", "x + 1", "x + 2", 40),
        ("constants", "10", "20", 60),
        ("callee", "left: int\n    right: int", "right: int\n    left: int", 30),
    ],
    ids=["a callee", "a constant", "the order of an argument's fields"],
)
def test_a_change_in_another_file_compiles_again(toy, file, old, new, result):
    assert [toy.run(), toy.run()] == [(30, False), (30, True)]
    toy.edit(file, old, new)
    assert toy.run() == (result, False)
    assert len(toy.entries()) == 1


@pytest.mark.parametrize(
    "damage",
    [lambda old: b"", lambda old: old[:999] + bytes([old[999] ^ 1]) + old[1000:]],
    ids=["emptied", "a bit flipped"],
)
def test_a_damaged_entry_is_replaced(toy, damage):
    toy.run()
    (entry,) = toy.entries()
    entry.write_bytes(damage(entry.read_bytes()))
    assert [toy.run(), toy.run()] == [(30, False), (30, True)]


def fill_the_disk(monkeypatch):
    def fail(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", fail)


@pytest.mark.parametrize("gone", ["_reduce", "_rebuild"])
def test_a_change_in_numbas_private_api_costs_only_time(toy, monkeypatch, gone, recwarn):
    toy.run()
    monkeypatch.delattr(numba.core.compiler.CompileResult, gone)
    toy.edit("constants", "10", "100" if gone == "_reduce" else "10")
    assert toy.run() == (300 if gone == "_reduce" else 30, False)
    assert any("with numba" in str(w.message) for w in recwarn) == (gone == "_reduce")


def test_a_full_disk_costs_a_warning(toy, monkeypatch):
    fill_the_disk(monkeypatch)
    with pytest.warns(CacheWarning, match="user, so each run compiles again"):
        assert toy.run() == (30, False)
    assert not list(toy.folder.glob("*/*toy_*"))


def test_a_cache_that_cannot_be_written_is_still_read(toy, monkeypatch):
    toy.run()
    fill_the_disk(monkeypatch)
    assert toy.run() == (30, True)


def test_a_read_only_install_uses_the_users_folder(toy):
    Path(toy.folder, "__pycache__").write_text("not a folder")
    assert [toy.run(), toy.run()] == [(30, False), (30, True)]
    assert len(toy.entries("user")) == 1


@pytest.fixture
def toy_method(toy, monkeypatch):
    class Compiled(Method):
        name = "compiled"
        summary = "Runs a kernel."

        def solve(self, problem, options, run):
            toy.run()
            return Solution(trees=[Tree.from_parents([-1], [problem.mutations])])

    monkeypatch.setattr(registry, "methods", {"compiled": Compiled()})
    monkeypatch.setattr("clonekit._running.runner._versions", lambda method: {})


def test_compile_leaves_nothing_to_compile(toy, toy_method, cli):
    assert list(cli("compile", "--json").json["seconds"]) == ["compiled"]
    assert toy.run() == (30, True)


def test_compile_fails_if_it_can_save_nothing(toy_method, cli, monkeypatch):
    fill_the_disk(monkeypatch)
    outcome = cli("compile", "compiled")
    assert outcome.code == 2 and "NUMBA_CACHE_DIR" in outcome.err
