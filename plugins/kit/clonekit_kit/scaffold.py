"""`clonekit plugin new`."""

import re
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Annotated

import typer

from clonekit import InputError, __version__, write_files
from clonekit.cli import AsJson, print_json, show
from clonekit_kit.kinds import Kind, installed

LAYOUT = {
    "pyproject.toml": "pyproject.txt",
    "README.md": "readme.txt",
    "$module/__init__.py": "$kind.txt",
    "tests/test_$module.py": "$test.txt",
}
USAGE: dict[Kind, str] = {
    "method": "solve NAME tumour/reads.tsv",
    "analysis": "solve auto tumour/reads.tsv --out result",
    "clusterer": "solve auto tumour/reads.tsv --cluster NAME",
    "metric": "score tumour/truth.tsv tumour/truth.tsv",
    "reader": "inspect FILE",
    "simulator": "simulate NAME --out simulated",
    "collection": "data fetch NAME",
    "exporter": "export tumour/truth.tsv --to NAME",
    "converter": "convert tumour/reads.tsv --to NAME",
    "adviser": "inspect tumour/reads.tsv",
}


def new(
    name: Annotated[str, typer.Argument(metavar="NAME", help="The name of your plugin.")],
    kind: Annotated[Kind, typer.Option(help="What it adds.")] = "method",
    as_json: AsJson = False,
) -> None:
    """Create the folder clonekit-NAME: an installable package with a small working plugin."""
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9]*([-_][A-Za-z0-9]+)*", name):
        raise InputError(
            f"{name!r} cannot name a package. Use letters, digits and single hyphens, "
            "starting with a letter, as in my-method."
        )
    if name == "auto" or name in installed(kind):
        raise InputError(f"The {kind} {name!r} is already installed. Choose another name.")
    folder = Path(f"clonekit-{name}")
    if folder.exists():
        raise InputError(f"{folder} already exists. Choose another name, or move it away.")
    words = re.split("[-_]", name.lower())
    values = {
        "name": name,
        # The suffix keeps it apart from clonekit's own packages, such as clonekit_cluster.
        "module": "_".join(["clonekit", *words, "plugin"]),
        "kind": kind,
        "type": "".join(word.capitalize() for word in (*words, kind)),
        "test": "test_method" if kind == "method" else "test",
        "usage": USAGE[kind].replace("NAME", name),
        "version": __version__,
    }
    templates = files(__package__) / "template"
    contents = {
        Template(path).substitute(values): Template(
            (templates / Template(source).substitute(values)).read_text(encoding="utf-8")
        ).substitute(values)
        for path, source in LAYOUT.items()
    }
    written = write_files(folder, contents)
    if as_json:
        print_json({"folder": folder, "files": written})
        return
    show(f"Created {folder}. The {kind} is in {folder / values['module'] / '__init__.py'}. Next:")
    show(f"  pip install -e ./{folder}\n  clonekit plugin check {name}")
