"""The frequency table of OncoLib and MACHINA."""

from clonekit import Files, Problem, derive
from clonekit.toolkit.tables import rows
from clonekit_export.columns import down
from clonekit_export.converter import CONFIDENCE, Format
from clonekit_export.names import unquoted


class OncoLib(Format):
    name = "oncolib"
    summary = "Bounds on each cluster's cell fraction, for OncoLib and MACHINA."
    carries = ("reads", "frequencies", "clusters", "var_read_prob", "copy_number", "purity")

    def convert(self, problem: Problem) -> Files:
        self.need_bulk(problem)
        pooled, labels = self.by_cluster(problem, ";", r'[\s";]')
        lower, upper = derive.cell_fraction_intervals(pooled, CONFIDENCE)
        m = len(problem.samples)
        sample = [down(range(m)), down(unquoted(problem.samples, r'[\s"]', "The oncolib format"))]
        head = (
            f"{m} #anatomical sites\n{m} #samples\n{len(labels)} #characters\n"
            "#sample_index\tsample_label\tanatomical_site_index\tanatomical_site_label\t"
            "character_index\tcharacter_label\tf-\tf+\n"
        )
        body = rows([*sample, *sample, range(len(labels)), labels, lower.T, upper.T])
        return {"oncolib.tsv": head + body}
