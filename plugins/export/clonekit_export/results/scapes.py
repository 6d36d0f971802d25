"""TimeScape and MapScape: the tree's edges, and each clone's own share of each sample."""

from collections.abc import Sequence

import numpy as np

from clonekit import Exporter, Files, Problem, Solution
from clonekit_export.results.clones import Clones
from clonekit_export.tables import Column, down, table

SPACING = 50  # pixels between the sample positions that the user is to replace


class TimeScape(Exporter):
    name = "timescape"
    summary = "TimeScape's two tables, with the samples as time points."

    def export(self, solution: Solution, problem: Problem | None) -> Files:
        times = list(solution.samples)
        # TimeScape sorts time points as text, and R's order of letters depends on the locale.
        if times != sorted(times) or times != sorted(times, key=str.casefold):
            times = [f"{k:0{len(str(len(times)))}} {name}" for k, name in enumerate(times, start=1)]
        return _tables(solution, "TimeScape", "timepoint", times)


class MapScape(Exporter):
    name = "mapscape"
    summary = "MapScape's tables; put each sample's place on your picture in the third."

    def export(self, solution: Solution, problem: Problem | None) -> Files:
        samples = solution.samples
        places = SPACING * np.arange(1, len(samples) + 1)
        locations = {"sample_id": samples, "location_id": samples, "x": places, "y": places}
        return {
            **_tables(solution, "MapScape", "sample_id", samples),
            "mapscape_sample_locations.csv": table(locations, ","),
        }


def _tables(solution: Solution, tool: str, title: str, samples: Sequence[str]) -> Files:
    clones = Clones.of(solution, tool)
    ids, usage = clones.ids, clones.usage
    names = [solution.trees[0].nodes[0].id, *ids]
    sources, targets = [names[parent] for parent in clones.parents], ids
    if clones.parents.count(0) == 1 and len(ids) > 1:
        sources, targets = sources[1:], targets[1:]
    else:  # both tools want one root and an edge, so the normal cell stays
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
