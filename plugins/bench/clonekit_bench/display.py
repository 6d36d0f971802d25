"""A benchmark's leaderboard, in a terminal."""

from collections import Counter
from itertools import groupby
from operator import itemgetter

from clonekit import cli
from clonekit_bench.benchmark import Findings
from clonekit_bench.results import Row, heading, lower_is_better

MAX_MESSAGES = 6


def show_findings(findings: Findings) -> None:
    board = findings.tables["leaderboard"]
    if not board:
        cli.show("The headline measures are undefined in every run.")
    places = groupby(board, itemgetter("collection", "clusters", "measure"))
    for (collection, clusters, measure), rows in places:
        lower = " (lower is better)" * (measure in lower_is_better())
        cli.show(f"\n{measure}{lower}: {heading(collection, clusters)}", "bold")
        header = "Rank", "Method", "Mean", "Wins", "Behind", "p", "CPU s", ""
        cli.show_table(header, list(map(_cells, rows)), left=(1, 7))
    if board:
        cli.show(
            "\nBehind: the mean difference from the first on the same data sets. p: its paired "
            "test, corrected for the number of pairs.",
            "dim",
        )
    if findings.summary.failed.any():
        cli.show("A run without a tree has failed, and gets the worst score on its data set.")
    notes = Counter(
        (result.method, text)
        for result in findings.summary.results
        for text in (result.record.message, result.record.score_notes)
        if text
    )
    for (method, text), times in notes.most_common(MAX_MESSAGES):
        cli.show(f"  {method}, {cli.count(times, 'run')}: {text}", "dim")
    if len(notes) > MAX_MESSAGES:
        cli.show("  ... and more in the column `message` of results.tsv.", "dim")


def _cells(row: Row) -> list[str]:
    forms = {"mean": ",.3f", "wins": "d", "difference": "+,.3f", "adjusted_p": ".2g"}
    forms = {"rank": "d", "method": "s", **forms, "cpu_seconds": ",.2f"}
    cells = ["" if row[name] is None else format(row[name], form) for name, form in forms.items()]
    failed = f"{row['failed']} failed" if row["failed"] else ""
    return [*cells, "; ".join(filter(None, (failed, row["note"])))]
