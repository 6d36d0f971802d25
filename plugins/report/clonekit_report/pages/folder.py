"""The page for a folder that `compare` or `bench` wrote."""

from pathlib import Path

from clonekit.store import BENCHMARK_FILE, COMPARISON_FILE, SOLUTION_FILE
from clonekit_report.pages.benchmark import benchmark_page
from clonekit_report.pages.comparison import comparison_page
from clonekit_report.tumour import NO_CHOICES, Choices


def folder_page(path: Path, choices: Choices = NO_CHOICES) -> str | None:
    """None if `path` is a Solution's, or nobody's. In a reused folder, the newest result counts."""
    records = [path / name for name in (COMPARISON_FILE, BENCHMARK_FILE, SOLUTION_FILE)]
    present = [record for record in records if record.is_file()]
    record = max(present, key=lambda each: each.stat().st_mtime, default=path)
    if record.name == COMPARISON_FILE:
        return comparison_page(record.parent, choices)
    return benchmark_page(record.parent) if record.name == BENCHMARK_FILE else None
