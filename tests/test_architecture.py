import ast
import subprocess
import sys
from pathlib import Path

import clonekit

ROOT = Path(__file__).parents[1]


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_core_imports_no_plugin_and_no_plugin_another():
    code = "from importlinter.cli import lint_imports; exit(lint_imports(no_cache=True))"
    ran = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True)
    assert ran.returncode == 0 and "2 kept" in ran.stdout, ran.stdout


def test_plugins_use_only_public_names():
    private = [
        (path.name, name)
        for path in ROOT.glob("plugins/**/*.py")
        for name in imports(path)
        if name.startswith("clonekit.") and "._" in name.removesuffix(".__version__")
    ]
    assert private == []


def test_core_knows_no_method_and_leaves_the_toolkit_alone():
    names = set(clonekit.registry.methods) - {"sample"}  # also an ordinary word
    for path in ROOT.glob("core/**/*.py"):
        tree = ast.parse(path.read_text(encoding="utf-8"))
        texts = {node.value for node in ast.walk(tree) if isinstance(node, ast.Constant)}
        assert not texts & names, path
        if "toolkit" not in path.parts:
            assert not any(name.startswith("clonekit.toolkit") for name in imports(path)), path
