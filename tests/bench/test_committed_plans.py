from pathlib import Path

import pytest

pytestmark = pytest.mark.filterwarnings("ignore:.* is not installed")

PLANS = sorted((Path(__file__).parents[2] / "benchmarks" / "plans").glob("*.toml"))
PUBLISHED = [plan for plan in PLANS if "$CLONEKIT_REFERENCE_DATA" in plan.read_text("utf-8")]


def check(cli, plan, folder):
    outcome = cli("bench", plan, "--out", folder / "results", "--dry-run", "--json")
    assert outcome.code == 0, outcome.err
    assert outcome.json["runs"] >= outcome.json["to_run"] > 0  # absent programs are not run


@pytest.mark.parametrize("plan", [p for p in PLANS if p not in PUBLISHED], ids=lambda p: p.stem)
def test_a_plan_of_simulations_is_valid(cli, plan, tmp_path):
    check(cli, plan, tmp_path)


@pytest.mark.parametrize("plan", PUBLISHED, ids=lambda p: p.stem)
def test_a_plan_of_published_data_is_valid(cli, reference, plan, tmp_path):
    check(cli, plan, tmp_path)
