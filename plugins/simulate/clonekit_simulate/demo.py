"""The `demo` command: the `tumour` simulator, then `compare` on the files that it wrote."""

import os
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from subprocess import DEVNULL
from typing import get_type_hints

from clonekit import ClonekitError, Command, ReadOptions, cli, registry
from clonekit_simulate.command import Seed, simulate_into

SECONDS_EACH = 8
"""Several times what any method needs on the default tumour, for a slow or busy machine."""


def demo(out: cli.Out = None, seed: Seed = 0, as_json: cli.AsJson = False) -> None:
    """Simulate a tumour, run every method on it, and compare their trees with the truth."""
    compare, simulator = registry.commands["compare"], registry.simulators["tumour"]
    if not isinstance(compare, Command):
        raise ClonekitError("Another plugin has replaced `compare`. See `clonekit methods`.")
    with tempfile.TemporaryDirectory() as scratch:
        written = simulate_into(out or Path(scratch), simulator, simulator.Options(), seed)
        if not as_json:
            cli.show(f"{written.describe()} The true tree:\n", "bold")
            truth = written.simulation.truth
            cli.show_tree(truth.trees[0], truth.samples)
            cli.show()
        inputs = list(map(str, written.inputs))
        options = get_type_hints(compare.function)["options"](seed=seed, time_limit=SECONDS_EACH)
        with _compiling_ahead(inputs):
            compare.function(
                inputs=inputs,
                options=options,
                reading=ReadOptions(),
                truth=str(written.truths[-1]),
                out=out,
                as_json=as_json,
            )
    if as_json:
        return
    if out is None:
        cli.show("\nTo keep the input files and a report: clonekit demo --out demo")
    else:
        cli.show(f"\nTo run one method on these files: clonekit solve auto {shlex.join(inputs)}")
    cli.show("To start on your own data: clonekit inspect FILE...")


@contextmanager
def _compiling_ahead(inputs: list[str]) -> Iterator[None]:
    """Have a second core run the last methods now, so that a first run finds them compiled."""
    names = list(registry.methods)
    last = names[len(names) * 3 // 5 :]
    if (os.cpu_count() or 1) < 2 or not last:
        yield
        return
    command = [sys.executable, "-P", "-m", "clonekit", "compare", "--methods", ",".join(last)]
    with subprocess.Popen([*command, "--", *inputs], stdout=DEVNULL, stderr=DEVNULL) as second:
        try:
            yield
        finally:
            second.kill()
