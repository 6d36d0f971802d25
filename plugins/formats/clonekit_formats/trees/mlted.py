"""MLTED's trees."""

import re

from clonekit import Reader, ReadOptions, Solution, Source
from clonekit_formats.trees.rooted import Sketch, labels

_MLTED_LINE = re.compile(r"\s*([^\s=:,]+)\s*([=:])(.*)")


class Mlted(Reader):
    name = "mlted"
    summary = "MLTED's tree: lines of node=labels and node:children."
    rank = 62

    def recognises(self, source: Source) -> bool:
        lines = [line for line in source.head if not line.startswith("#")]
        is_names = "scite" in source.companions
        return (
            any("=" in line for line in lines)
            and not is_names
            and all(map(_MLTED_LINE.fullmatch, lines))
        )

    def read(self, source: Source, options: ReadOptions) -> Solution:
        sketch = Sketch(source)
        for number, line in source.lines():
            if line.startswith("#"):
                continue
            if (match := _MLTED_LINE.fullmatch(line)) is None:
                raise sketch.fault("the line is neither node=labels nor node:children", number)
            if match[2] == "=":
                sketch.mutations.setdefault(match[1], []).extend(labels(match[3]))
            else:
                for child in labels(match[3]):
                    sketch.link(match[1], child, number)
        return sketch.solution()
