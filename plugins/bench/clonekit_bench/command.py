"""The `bench` command."""

import os
from pathlib import Path
from typing import Annotated

import typer

from clonekit import cli


def bench(
    plan: Annotated[Path, typer.Argument(metavar="PLAN.toml", help="What to run on what.")],
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="The folder of results; one that exists is resumed.")
    ],
    workers: Annotated[
        int | None,
        typer.Option(
            "--workers",
            "--jobs",
            "-j",
            metavar="N",
            min=1,
            help="Runs at once. Default: one a core.",
        ),
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
    ] = None,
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
    from clonekit_bench.display import progress, show_summary

    cli.check_writable(out)
    benchmark = Benchmark(plan, out, retry_failed=retry_failed)
    to_do = benchmark.to_do()
    to_score = sum(map(benchmark.is_solved, to_do))
    counts = {"runs": len(benchmark.tasks), "to_run": len(to_do) - to_score, "to_score": to_score}
    if not quiet:
        rescoring = f", {to_score:,} to score again" if to_score else ""
        cli.say(f"{cli.count(counts['runs'], 'run')}: {counts['to_run']:,} to do{rescoring}.")
    if dry_run:
        if as_json:
            cli.print_json(counts)
        return
    try:
        with progress(len(to_do), quiet=quiet) as advance:
            benchmark.run(workers or max(_cores() // benchmark.plan.threads, 1), scheduler, advance)
        findings = benchmark.write()
    except KeyboardInterrupt:
        left = cli.count(len(benchmark.to_do()), "run")
        cli.say(f"Interrupted with {left} to go. The rest are saved: run this again to resume.")
        raise typer.Exit(cli.INTERRUPTED) from None
    if as_json:
        cli.print_json(
            counts | {"summary": findings.summary_rows, "differences": findings.differences}
        )
    elif not quiet:
        show_summary(findings.summary, findings.differences, benchmark.headline)
    if not quiet:
        cli.say(f"Wrote results.tsv, summary.tsv, differences.tsv and plots/ to {out}")


def _cores() -> int:
    """The cores that this process may use, which in a batch job are not all the machine's."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
