"""What a collection of public data is."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar

from clonekit._plugins.extensions import Simulation


class Collection(ABC):
    """Data sets with known truths, by name. Register it through `register_collections`."""

    name: ClassVar[str]
    summary: ClassVar[str]
    citation: ClassVar[str] = ""

    @abstractmethod
    def datasets(self) -> Sequence[str]:
        """The names of its data sets."""

    @abstractmethod
    def load(self, dataset: str) -> Simulation:
        """One data set with its truth, downloaded if need be."""
