"""The commands `data list` and `data fetch`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from clonekit import Collection, InputError, cli, registry
from clonekit.store import Folder

_NAMES = "A collection, or some of its data sets, as in sapling/n20_m10_s1 or 'sapling/n20_*'."


def list_data(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help=_NAMES)] = None,
    as_json: cli.AsJson = False,
) -> None:
    """List the collections, or the data sets of one."""
    chosen = _chosen([name] if name else list(registry.collections))
    fetched = {each: [d for d in names if each.is_fetched(d)] for each, names in chosen.items()}
    if as_json:
        about = ("name", "summary", "citation")
        cli.print_json(
            [
                {key: getattr(each, key) for key in about}
                | {"datasets": names, "fetched": fetched[each]}
                for each, names in chosen.items()
            ]
        )
    elif name:
        ((each, names),) = chosen.items()
        cli.show(f"{each.name}: {each.summary}", "bold")
        rows = [(dataset, "yes" if dataset in fetched[each] else "no") for dataset in names]
        cli.show_table(("Data set", "Fetched"), rows, left=(0, 1))
        if each.citation:
            cli.show(f"Cite: {each.citation}")
    else:
        table = [(c.name, str(len(chosen[c])), str(len(fetched[c]))) for c in chosen]
        cli.show_table(("Collection", "Data sets", "Fetched"), table)
        for each in chosen:
            cli.show(f"{each.name}: {each.summary}")
        cli.show("`clonekit data list NAME` gives its data sets, and whom to cite.", "dim")


def fetch(
    names: Annotated[list[str], typer.Argument(metavar="NAME...", help=_NAMES)],
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Also write each input and truth.json to DIR/DATA_SET."),
    ] = None,
    quiet: cli.Quiet = False,
) -> None:
    """Download data sets once, and check them against their checksums.

    They are kept in CLONEKIT_DATA_DIR. CLONEKIT_DATA_MIRROR names a folder or URL to fetch from.
    """
    faults: dict[str, InputError] = {}
    for collection, datasets in _chosen(names).items():
        fetched = 0
        for dataset in datasets:
            try:
                collection.fetch(dataset)
            except ConnectionError:
                raise
            except InputError as error:
                faults[f"{collection.name}/{dataset}"] = error
                continue
            fetched += 1
            if out:
                _write(collection, dataset, out / dataset)
        if fetched and not quiet:
            count = f"{fetched} of {cli.count(len(datasets), 'data set')}"
            cli.show(f"{collection.name}: {count} fetched and checked.")
            if collection.citation:
                cli.show(f"Cite: {collection.citation}", "dim")
    also = [name for name, error in faults.items() if isinstance(error, FileNotFoundError)][1:]
    lines = [str(error) for name, error in faults.items() if name not in also]
    if lines:
        raise InputError("\n".join(lines) + (f"\nAlso missing: {', '.join(also)}." if also else ""))


def _chosen(names: Sequence[str]) -> dict[Collection, list[str]]:
    patterns: dict[str, list[str]] = {}
    for name, _, pattern in (text.partition("/") for text in names):
        patterns.setdefault(name, []).append(pattern or "*")
    shelf = registry.collections
    return {shelf[name]: shelf[name].select(own) for name, own in patterns.items()}


def _write(collection: Collection, dataset: str, path: Path) -> None:
    loaded = collection.load(dataset)
    files: dict[str, str | bytes | None] = {"truth.json": loaded.truth.model_dump_json()}
    for name in loaded.formats:
        files |= registry.converters[name].convert(loaded.problem)
    folder = Folder(path, "data")
    folder.check(list(files))
    folder.write(files)
