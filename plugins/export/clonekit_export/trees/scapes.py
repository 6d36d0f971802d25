"""TimeScape and MapScape: the tree's edges, and each clone's own share of each sample."""

from collections.abc import Sequence

import numpy as np

from clonekit import Exporter, Files, Problem, Solution
from clonekit.toolkit.tables import Column, table
from clonekit_export.clones import Clones
from clonekit_export.columns import down
from clonekit_export.names import unquoted
from clonekit_export.times import in_time

SPACING = 50  # pixels between the sample positions that the user is to replace
NOT_IN_SELECTORS = "[^A-Za-z0-9_-]"  # the tools put ids into CSS selectors
ONE_CELL = 0.01  # MapScape draws a hundred cells for a sample, and fails if no clone fills one


class TimeScape(Exporter):
    name = "timescape"
    summary = "TimeScape's two tables, with the samples as time points."

    def export(self, solution: Solution, problem: Problem | None) -> Files:
        clones, _ = in_time(Clones.of(solution, problem, "TimeScape"), problem, "TimeScape")
        times = list(clones.samples)
        # TimeScape sorts time points as text, and R's order of letters depends on the locale.
        if times != sorted(times) or times != sorted(times, key=str.casefold):
            times = [f"{k:0{len(str(len(times)))}} {name}" for k, name in enumerate(times, start=1)]
        return _tables(clones, "TimeScape", "timepoint", times)


class MapScape(Exporter):
    name = "mapscape"
    summary = "MapScape's tables; put each sample's place on your picture in the third."

    def export(self, solution: Solution, problem: Problem | None) -> Files:
        clones = Clones.of(solution, problem, "MapScape")
        samples = unquoted(clones.samples, NOT_IN_SELECTORS, "MapScape")
        places = SPACING * np.arange(1, len(samples) + 1)
        locations: dict[str, Column] = {
            "sample_id": samples,
            "location_id": samples,
            "x": places,
            "y": places,
        }
        return {
            **_tables(clones, "MapScape", "sample_id", samples, least=ONE_CELL),
            "mapscape_sample_locations.csv": table(locations, ","),
        }


def _tables(
    clones: Clones, tool: str, title: str, samples: Sequence[str], least: float = -1
) -> Files:
    """The normal cell stays where the tool needs it: as the one root, for the one edge, or in a
    sample of which no clone has more than `least`.
    """
    names = unquoted([clones.root, *clones.ids], NOT_IN_SELECTORS, tool)
    ids, usage = names[1:], clones.usage
    sources, targets = [names[parent] for parent in clones.parents], ids
    if clones.parents.count(0) == 1 and len(ids) > 1 and usage.max(axis=0).min() > least:
        sources, targets = sources[1:], targets[1:]
    else:
        ids, usage = names, np.vstack([np.maximum(1 - usage.sum(axis=0), 0), usage])
    prevalence: dict[str, Column] = {
        title: down(samples),
        "clone_id": ids,
        "clonal_prev": np.round(usage.T, 9),
    }
    return {
        f"{tool.lower()}_tree_edges.csv": table({"source": sources, "target": targets}, ","),
        f"{tool.lower()}_clonal_prev.csv": table(prevalence, ","),
    }
