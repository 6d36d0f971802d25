"""The `bench` command."""

import warnings
from pathlib import Path
from typing import Annotated

import typer

from clonekit import cli


def bench(
    plan: Annotated[Path, typer.Argument(metavar="PLAN.toml", help="What to run on what.")],
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="The folder of results; one that exists is resumed.")
    ],
    workers: cli.Workers = None,
    scheduler: cli.Scheduler = None,
    retry_failed: Annotated[
        bool, typer.Option("--retry-failed", help="Redo the saved runs that gave no tree.")
    ] = False,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Check the plan and count its runs; start none.")
    ] = False,
    as_json: cli.AsJson = False,
    quiet: cli.Quiet = False,
) -> None:
    """Run methods head to head on simulated or real data, and tabulate and plot the results."""
    from clonekit_bench.benchmark import Benchmark
    from clonekit_bench.display import show_findings

    benchmark = Benchmark(plan, out, retry_failed=retry_failed)
    counts = benchmark.counts()
    for sentence in benchmark.absences():
        warnings.warn(sentence, stacklevel=1)
    if not quiet:
        rescoring = f", {counts['to_score']:,} to score again" if counts["to_score"] else ""
        cli.say(f"{cli.count(counts['runs'], 'run')}: {counts['to_run']:,} to do{rescoring}.")
    if dry_run:
        if as_json:
            cli.print_json(counts)
        return
    try:
        benchmark.run(workers, scheduler, quiet=quiet)
        findings = benchmark.write()
    except KeyboardInterrupt:
        left = cli.count(benchmark.counts()["to_run"], "run")
        cli.say(f"Interrupted with {left} to go. The rest are saved: run this again to resume.")
        raise typer.Exit(cli.INTERRUPTED) from None
    if as_json:
        cli.print_json(counts | {k: v for k, v in findings.tables.items() if k != "results"})
    elif not quiet:
        show_findings(findings)
    if not quiet:
        cli.say(f"Wrote report.html, the tables and plots/ to {out}")
