from pathlib import Path

import pytest

PLANS = sorted((Path(__file__).parents[2] / "benchmarks" / "plans").glob("*.toml"))
PUBLISHED = [plan for plan in PLANS if "$CLONEKIT_REFERENCE_DATA" in plan.read_text("utf-8")]


def check(cli, plan, folder):
    outcome = cli("bench", plan, "--out", folder / "results", "--dry-run", "--json")
    assert outcome.code == 0, outcome.err
    assert outcome.json["to_run"] == outcome.json["runs"] > 0


@pytest.mark.parametrize("plan", [p for p in PLANS if p not in PUBLISHED], ids=lambda p: p.stem)
def test_a_plan_of_simulations_is_valid(cli, plan, tmp_path):
    check(cli, plan, tmp_path)


@pytest.mark.parametrize("plan", PUBLISHED, ids=lambda p: p.stem)
def test_a_plan_of_published_data_is_valid(cli, reference, plan, tmp_path):
    check(cli, plan, tmp_path)
