"""Finding the result that `export` was pointed at."""

import gzip
import json
import zlib
from pathlib import Path

from clonekit import Exclusion, InputError, Problem, Solution, cli, load, read_tree

COMPARISON = "comparison.json"


def load_result(name: str, method: str | None) -> tuple[Solution, Problem | None]:
    """From a folder of `solve` or `compare`, a Solution or a tree file."""
    path = Path(name)
    if path.name == COMPARISON:
        return _from_comparison(path, method)
    if (path / COMPARISON).exists() and (method or not (path / "solution.json").exists()):
        return _from_comparison(path / COMPARISON, method)
    if method:
        raise InputError(f"{name} is no folder of `compare`, so --method has no use. Leave it out.")
    return load(path) if path.is_dir() or path.suffix == ".json" else (read_tree(name), None)


def _from_comparison(path: Path, method: str | None) -> tuple[Solution, Problem | None]:
    beside = path.with_name("problem.json.gz")
    try:
        found = {entry["method"]: entry for entry in json.loads(path.read_bytes())["solutions"]}
        stored = gzip.decompress(beside.read_bytes()) if beside.exists() else None
    except (OSError, EOFError, zlib.error, ValueError, KeyError, TypeError):
        raise InputError(f"Cannot read the comparison in {path.parent}. Compare again.") from None
    if method not in found:
        raise InputError(f"{path} holds a comparison. Give --method one of: {', '.join(found)}.")
    solution = Solution.from_json(json.dumps(found[method]), str(path))
    problem = Problem.from_json(stored, str(beside)) if stored else None
    return solution, problem if problem and problem.inputs == solution.provenance.inputs else None


def with_tree(solution: Solution, number: int) -> Solution:
    """The Solution with one of its other trees, which may place other mutations than the first."""
    if number > len(solution.trees):
        held = cli.count(len(solution.trees), "tree")
        raise InputError(f"--tree is {number}, but the Solution holds {held}. Lower it.")
    tree = solution.trees[number - 1]
    placed = set(tree.mutations)
    reason = "only in other trees of the Solution"
    first = [Exclusion(mutation=name, reason=reason) for name in solution.trees[0].mutations]
    excluded = [gone for gone in (*first, *solution.excluded) if gone.mutation not in placed]
    return solution.model_copy(update={"trees": (tree,), "excluded": tuple(excluded)})
