"""Run a solver of scphylo-tools on cells.SC: SOLVER FP FN [KEYWORD=NUMBER...]."""

import json
import sys
import time
from importlib import import_module
from pathlib import Path

import pandas as pd


def main(solver: str, fp: str, fn: str, *settings: str) -> None:
    solve = getattr(import_module("scphylo").tl, solver)
    named = pd.read_csv("cells.SC", sep="\t", header=None, dtype=str, keep_default_na=False)
    calls = named.iloc[1:, 1:].replace("?", "3").astype(int)
    # The solvers write names into files of their own, so they get plain ones.
    calls = calls.rename(index="c{}".format, columns="m{}".format)
    keywords = {key: int(value) for key, value in (setting.split("=") for setting in settings)}
    start = time.perf_counter()
    called = solve(calls, float(fp), float(fn), **keywords)
    Path("details.json").write_text(json.dumps({"program_seconds": time.perf_counter() - start}))
    named.iloc[1:, 1:] = called.loc[calls.index, calls.columns].to_numpy(int).astype(str)
    named.to_csv("called.CFMatrix", sep="\t", header=False, index=False)


if __name__ == "__main__":
    main(*sys.argv[1:])
