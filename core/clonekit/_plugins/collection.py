"""What a collection of public data is."""

import glob
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

from clonekit._model.errors import InputError, did_you_mean
from clonekit._plugins.extensions import Simulation


class RemoteFile(NamedTuple):
    """A public file, and the SHA-256 of its contents."""

    url: str
    sha256: str


class Collection(ABC):
    """Data sets with known truths, by name. Register it through `register_collections`.

    List each data set's `files`, and read them in `load` from the paths that `fetch` gives.
    """

    name: ClassVar[str]
    summary: ClassVar[str]
    citation: ClassVar[str] = ""

    @abstractmethod
    def datasets(self) -> Sequence[str]:
        """The names of its data sets."""

    @abstractmethod
    def load(self, dataset: str) -> Simulation:
        """One data set with its truth, downloaded if need be."""

    def files(self, dataset: str) -> Mapping[str, RemoteFile]:
        """What a data set needs, by a role such as "input" or "truth"."""
        return {}

    def select(self, patterns: Iterable[str] = ()) -> list[str]:
        """The data sets that match any of these names or globs; all, if none is given."""
        names, patterns = self.datasets(), list(patterns) or ["*"]
        for pattern in patterns:
            if not any(fnmatchcase(name, pattern) for name in names):
                raise InputError(
                    f"{self.name} has no data set {pattern!r}.{did_you_mean(pattern, names)} "
                    f"`clonekit data list {self.name}` names them."
                )
        return [name for name in names if any(fnmatchcase(name, p) for p in patterns)]

    def is_fetched(self, dataset: str) -> bool:
        """Whether its files are on this machine, unaltered."""
        return bool(_downloads("is_fetched")(self.files(dataset)))

    def fetch(self, dataset: str) -> dict[str, Path]:
        """Download those of a data set's files that are not here: all of them, or none.

        Raises
        ------
        InputError
            If a file is altered; missing (then it is a FileNotFoundError too); or if nothing
            answers (a ConnectionError too).
        """
        if dataset not in self.datasets():
            self.select([glob.escape(dataset)])  # which says that there is none
        files: dict[str, Path] = _downloads("fetch")(self.files(dataset), f"{self.name}/{dataset}")
        return files


def _downloads(name: str) -> Any:
    from clonekit._plugins.moved import moved  # which needs the registry, as that needs this

    return moved("data", [name], "downloads")(name)
