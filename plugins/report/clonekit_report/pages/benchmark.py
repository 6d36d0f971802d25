from pathlib import Path

BENCHMARK_FILE = "benchmark.json"


def benchmark_page(folder: Path) -> str:
    raise NotImplementedError
