"""A plugin of methods that misbehave. Each call leaves a line in the file $TOY_LOG."""

import ctypes
import hashlib
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

from pydantic import Field

from clonekit import (
    Clusterer,
    Clusters,
    Collection,
    Method,
    RemoteFile,
    Simulation,
    Solution,
    Tree,
    hookimpl,
    read,
)


class Chain(Method):
    name = "chain"
    summary = "The mutations in a random order."
    citation = "A toy."

    class Options(Method.Options):
        act: str = "nothing"
        guess: float = Field(default=0, ge=0)

    def solve(self, problem, options, run):
        with Path(os.environ["TOY_LOG"]).open("a") as log:
            log.write(f"{options.seed} {os.getpid()}\n")
        print("chatter")
        ACTS[options.act]()
        order = run.rng.permutation(problem.mutations).tolist()
        trees = [
            Tree.from_parents(range(-1, len(names) - 1), [[name] for name in names])
            for names in (order, order[::-1])
        ]
        details = {"guess": options.guess, "fit": {"rate": 0.5}, "word": "text", "list": [1]}
        details["by_edge"] = {"1": {"2": 0.5}}
        return Solution(trees=trees, tree_count=10**400, objective=1.5, details=details)


class NeedsCells(Chain):
    name = "needs-cells"
    needs = ("cells",)


class Deal(Clusterer):
    name = "deal"
    summary = "The mutations dealt out like cards."

    class Options(Clusterer.Options):
        hands: int = 2

    def cluster(self, problem, run, most=None):
        with Path(os.environ["TOY_LOG"] + ".deal").open("a") as log:
            log.write("dealt\n")
        index = [k % self.options.hands for k in range(len(problem.mutations))]
        return Clusters(names=list(map(str, range(self.options.hands))), index=index)


class Public(Collection):
    name = "public"
    summary = citation = "Three copies of one tumour."
    READS = "gene_id\ts\ts\nx\t50\t50\ny\t70\t30\n"

    def datasets(self):
        return ["one", "two", "three"]

    def files(self, dataset):
        checksum = hashlib.sha256(self.READS.encode()).hexdigest()
        return {"input": RemoteFile(f"https://raw.githubusercontent.com/toys/{dataset}", checksum)}

    def load(self, dataset):
        truth = Solution(trees=[Tree.from_parents([-1, 0], [["x"], ["y"]])])
        return Simulation(read(self.fetch(dataset)["input"]), truth, ())


def hold_the_lock():
    """Native code that no Python thread can interrupt."""
    ctypes.PyDLL(None).sleep(30)


def hoard():
    kept = b"x" * (700 << 20)
    time.sleep(30)
    return kept


def hoard_in_a_program():
    subprocess.run([sys.executable, "-c", "import time; x = b'x' * (700 << 20); time.sleep(30)"])


def compile_slowly():
    from numba.core.compiler_lock import global_compiler_lock

    with global_compiler_lock:
        time.sleep(1.5)


def wait_at_the_third():
    """The third call of all waits to be killed."""
    if len(Path(os.environ["TOY_LOG"]).read_text().splitlines()) == 3:
        time.sleep(30)


ACTS = {
    "nothing": lambda: None,
    "raise": lambda: 1 / 0,
    "abort": lambda: os.kill(os.getpid(), signal.SIGUSR1),
    "exit": lambda: os._exit(7),
    "hang": hold_the_lock,
    "hoard": hoard,
    "program": hoard_in_a_program,
    "compile": compile_slowly,
    "wait": wait_at_the_third,
}


@hookimpl
def register_methods(register):
    register(Chain())
    register(NeedsCells())


@hookimpl
def register_clusterers(register):
    register(Deal())


@hookimpl
def register_collections(register):
    register(Public())
