"""A Problem or Solution that clonekit wrote."""

import re

from clonekit import Problem, Reader, ReadOptions, Solution, Source


def _is_stored(source: Source) -> bool:
    return source.opening.startswith("{") and b'"schema_version"' in source.utf8


def _exact(source: Source) -> bytes:
    """As clonekit wrote it, no name respelled; or decoded, if an editor has saved it since."""
    return source.data if source.data[:1] == b"{" and source.data[1:2] != b"\0" else source.utf8


class StoredSolution(Reader):
    name = "solution"
    summary = "A Solution that clonekit wrote."
    rank = 10

    def recognises(self, source: Source) -> bool:
        return _is_stored(source) and re.search(rb'"(trees|status)"\s*:', source.utf8) is not None

    def read(self, source: Source, options: ReadOptions) -> Solution:
        return Solution.from_json(_exact(source), source.name)


class StoredProblem(Reader):
    name = "problem"
    summary = "A Problem that clonekit wrote."
    rank = 11

    def recognises(self, source: Source) -> bool:
        return _is_stored(source)

    def read(self, source: Source, options: ReadOptions) -> Problem:
        return Problem.from_json(_exact(source), source.name)


READERS = (StoredSolution, StoredProblem)
