"""A benchmark's progress and its summary, in a terminal."""

import sys
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from clonekit import cli
from clonekit_bench.results import Row, lower_is_better
from clonekit_bench.summary import LEVEL, Summary

MAX_MESSAGES = 6


@contextmanager
def progress(total: int, *, quiet: bool) -> Iterator[Callable[[int], None]]:
    """Takes the number of runs done: a bar in a terminal, a line for each tenth in a log."""
    if quiet or not sys.stderr.isatty():

        def log(done: int) -> None:
            if not quiet and done * 10 // total > (done - 1) * 10 // total:
                cli.say(f"{done:,} of {total:,} done")

        yield log
        return
    from rich import progress as bars
    from rich.console import Console

    columns = bars.BarColumn(), bars.MofNCompleteColumn(), bars.TimeElapsedColumn()
    with bars.Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("", total=total)
        yield lambda done: bar.update(task, completed=done)


def show_summary(summary: Summary, differences: Sequence[Row], headline: Sequence[str]) -> None:
    """Each method's runs and costs; then, per headline measure, how far it is from the best."""
    overall = summary.rows(())
    cli.show_table(
        ("Method", "Runs", "Failed", "Mean s", "Mean peak MB"),
        [
            (
                row["method"],
                f"{row['runs']:,}",
                row["failures"] or "0",
                _figure(row.get("seconds"), ",.2f"),
                _figure(row.get("peak_mb"), ",.0f"),
            )
            for row in overall
        ],
        left=(0, 2),
    )
    for measure in headline:
        _show_ranking(measure, overall, differences)
    if summary.failed.any():
        cli.show("\nA run without a tree has failed, and gets the worst score on its data set.")
    notes = Counter(
        (result.method, text)
        for result in summary.results
        for text in (result.record.message, result.record.score_notes)
        if text
    )
    for (method, text), times in notes.most_common(MAX_MESSAGES):
        cli.show(f"  {method}, {cli.count(times, 'run')}: {text}", "dim")
    if len(notes) > MAX_MESSAGES:
        cli.show("  ... and more in the column `message` of results.tsv.", "dim")


def _show_ranking(measure: str, overall: Sequence[Row], differences: Sequence[Row]) -> None:
    lower = measure in lower_is_better()
    means = {row["method"]: row[measure] for row in overall if row.get(measure) is not None}
    if not means:
        cli.show(f"\n{measure} is undefined in every run.")
        return
    best, *rest = sorted(means, key=means.__getitem__, reverse=not lower)
    gaps = {}
    for row in differences:
        if row["measure"] == measure and best in (row["method"], row["other"]):
            sign, method = (1, row["method"]) if row["other"] == best else (-1, row["other"])
            ends = sorted(sign * row[end] + 0.0 for end in ("low", "high") if row[end] is not None)
            gap = sign * row["difference"] + 0.0
            gaps[method] = f"{gap:+,.3f}", " to ".join(f"{end:+,.3f}" for end in ends) or "-"
    cli.show(f"\n{measure}{' (lower is better)' * lower}", "bold")
    cli.show_table(
        ("Method", "Mean", *(("Against the first", f"{LEVEL:.0%} interval") if rest else ())),
        [
            (method, f"{means[method]:,.3f}", *(gaps.get(method, ("", "")) if rest else ()))
            for method in (best, *rest)
        ],
    )


def _figure(value: float | None, form: str) -> str:
    return "-" if value is None else format(value, form)
