"""One input, read."""

from collections.abc import Collection
from dataclasses import dataclass, field

from clonekit._model.evidence import InputFile
from clonekit._model.solution import Solution
from clonekit._plugins.fragment import Fragment


@dataclass
class Part:
    name: str
    place: int
    """Where it stood among the inputs as given."""
    format: str = "problem"
    file: InputFile | None = None
    fragment: Fragment = field(default_factory=Fragment)
    tree: Solution | None = None
    sample: str | None = None
    """The name that the user gave its one sample."""
    label: str = ""
    """Its file name without extensions."""
    columns: dict[str, str | None] = field(default_factory=dict)
    """Each column's role; None if it is not used."""
    patients: Collection[str] | None = None
    """Whose data the whole file holds. Empty if its reader looked, but found no names."""
    warnings: list[str] = field(default_factory=list)
    derivations: list[str] = field(default_factory=list)

    @property
    def unused_columns(self) -> list[str]:
        return [title for title, role in self.columns.items() if role is None]

    def warn(self, sentence: str) -> None:
        # Warnings are stored and shared, so they name no folder.
        self.warnings.append(f"{self.file.name if self.file else self.name}: {sentence}")
