"""Public functions say what they do, and the examples in docstrings run."""

import doctest
import inspect
from importlib import import_module
from pathlib import Path

import pytest

from tests.test_public_api import modules

ROOT = Path(__file__).parents[1]
WITH_EXAMPLES = sorted(
    ".".join(path.relative_to(source).with_suffix("").parts).removesuffix(".__init__")
    for source in (ROOT / "core", *ROOT.glob("plugins/*"))
    for path in source.rglob("*.py")
    if ">>> " in path.read_text("utf-8")
)


@pytest.mark.parametrize("module", WITH_EXAMPLES)
def test_the_examples_run(module, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    flags = doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS
    failed, attempted = doctest.testmod(import_module(module), optionflags=flags)
    assert attempted and not failed
    assert not any(tmp_path.iterdir())  # whoever tries an example must lose no file


def test_public_functions_have_a_docstring():
    bare = [
        f"{module.__name__}.{name}"
        for module in map(import_module, modules())
        for name in getattr(module, "__all__", ())
        if inspect.isfunction(function := getattr(module, name)) and not inspect.getdoc(function)
    ]
    assert sorted(bare) == []
