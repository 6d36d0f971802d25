"""An input's content, unpacked and decoded once for every reader."""

from dataclasses import dataclass
from functools import cached_property


@dataclass(frozen=True)
class Source:
    """One input file."""

    name: str
    data: bytes

    @cached_property
    def text(self) -> str:
        return self.data.decode("utf-8-sig")
