"""fishplot: percentages that include descendants, and pass checks that have no tolerance."""

import json

import numpy as np

from clonekit import Exporter, Files, InputError, Problem, Solution
from clonekit.toolkit.arrays import Floats
from clonekit.toolkit.tables import line, rows, table
from clonekit_export.clones import Clones
from clonekit_export.times import in_time

UNITS = 10**6
"""In a whole sample. Sums are taken in whole units, and so are exact."""

EVENLY = "seq_len(ncol(frac.table))  # put your own times here"
SCRIPT = """\
# Run in this folder: Rscript fishplot.R
library(fishplot)
fractions <- read.delim("fishplot_fractions.tsv", check.names = FALSE)
parents <- read.delim("fishplot_parents.tsv")$parent
frac.table <- unname(as.matrix(fractions[-1]))
timepoints <- {times}
fish <- createFishObject(frac.table, parents, timepoints = timepoints,
                         col = hcl.colors(length(parents), "Dark 3"))
pdf("fishplot.pdf", width = 8, height = 4)
fishPlot(layoutClones(fish), shape = "spline", vlines = timepoints,
         vlab = names(fractions)[-1]{title})
dev.off()
"""


class Fishplot(Exporter):
    name = "fishplot"
    summary = "Tables for fishplot, with the samples as time points, and the R that draws them."

    def export(self, solution: Solution, problem: Problem | None) -> Files:
        clones, times = in_time(Clones.of(solution, problem, "fishplot"), problem, "fishplot")
        when = f"c({', '.join(f'{time:.10g}' for time in times)})" if times else EVENLY
        percent = clones.with_descendants(_own_units(clones)) / (UNITS // 100)
        name = json.dumps(solution.patient, ensure_ascii=False)  # R quotes text as JSON does
        title = f", title.btm = {name}" if solution.patient else ""
        return {
            "fishplot_fractions.tsv": line(["clone", *clones.samples])
            + rows([clones.ids, *percent.T]),
            "fishplot_parents.tsv": table({"clone": clones.ids, "parent": clones.parents}),
            "fishplot.R": SCRIPT.format(times=when, title=title),
        }


def _own_units(clones: Clones) -> Floats:
    """Usages in whole units, with a unit to spare under every parent and under 100%.

    fishplot refuses a clone that vanishes and comes back, so such a clone keeps a unit throughout.
    """
    if len(clones.nodes) >= UNITS:
        raise InputError(f"fishplot cannot draw {len(clones.nodes):,} clones. Cluster them first.")
    seen = clones.with_descendants(clones.usage) > 0
    alive = np.maximum.accumulate(seen, axis=1) & np.maximum.accumulate(seen[:, ::-1], 1)[:, ::-1]
    extra = np.maximum(np.rint(clones.usage * UNITS) - alive, 0).astype(np.int64)
    room, wanted = UNITS - 1 - alive.sum(axis=0), extra.sum(axis=0)
    fitted = np.where(wanted > room, extra * room // np.maximum(wanted, 1), extra)
    return np.asarray(alive + fitted, dtype=np.float64)
