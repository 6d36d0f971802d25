import signal
import subprocess
import sys

import psutil
import pytest

from tests.bench.lab import Lab, finish, until

pytestmark = pytest.mark.slow

PLAN = """
methods = ["chain"]
replicates = 6
time_limit = 0
headline = ["mltsm"]

[simulate]
model = "mipup"
mutations = 12
clones = 4

[options.chain]
act = "wait"
"""


@pytest.fixture
def lab(tmp_path):
    return Lab(tmp_path)


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    lab = Lab(tmp_path_factory.mktemp("undisturbed"))
    lab.log.write_text("0 0\n" * 3)  # so that no call is the third
    lab.bench(PLAN, "--workers", "2")
    scores = lab.scores()
    assert len({row["mltsm"] for row in scores.values()}) > 1
    return scores


def third_run(lab):
    until(lambda: len(lab.calls()) >= 3)
    return psutil.Process(lab.calls()[2][1])


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize(("how", "code"), [(signal.SIGKILL, -9), (signal.SIGINT, 130)])
def test_killed_and_resumed(lab, undisturbed, how, code):
    bench = lab.start(PLAN, "--workers", "1")
    waiting = third_run(lab)
    bench.send_signal(how)
    bench.communicate()
    assert bench.returncode == code
    until(lambda: has_ended(waiting))

    assert lab.bench(PLAN, "--workers", "1")["to_run"] == 4
    assert len(lab.calls()) == 7
    assert lab.scores() == undisturbed


def test_a_local_worker_is_killed(lab, undisturbed):
    bench = lab.start(PLAN, "--workers", "1")
    waiting = third_run(lab)
    waiting.parent().kill()
    finish(bench)
    assert has_ended(waiting)
    assert lab.scores() == undisturbed


def test_a_dask_worker_is_killed(lab, undisturbed):
    distributed = pytest.importorskip("distributed")
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    quiet = {"scheduler_kwargs": {"dashboard": False}, "silence_logs": 50}
    with distributed.LocalCluster(n_workers=0, **loopback, **quiet) as cluster:
        address = cluster.scheduler_address
        command = [sys.executable, "-m", "distributed.cli.dask_worker", address, "--no-nanny"]
        command += ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
        command += ["--nthreads=1", f"--local-directory={lab.folder}"]
        workers = [
            subprocess.Popen(command, env=lab.environment, stderr=subprocess.DEVNULL)
            for _ in range(2)
        ]
        try:
            bench = lab.start(PLAN, "--scheduler", address)
            waiting = third_run(lab)
            (victim,) = (w for w in workers if w.pid == waiting.parent().ppid())
            victim.kill()
            finish(bench)
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()
    until(lambda: has_ended(waiting))
    assert lab.scores() == undisturbed


def test_only_what_changed_is_redone(lab):
    def to_do(plan):
        counts = lab.bench(plan, "--dry-run")
        return counts["to_run"], counts["to_score"]

    for name in "ab":
        (lab.folder / f"{name}.txt").write_text("gene_id\ts\ts\nx\t50\t50\ny\t70\t30\n")
        (lab.folder / f"{name}.tree").write_text("node\tparent\tmutation\n1\t\tx\n2\t1\ty\n")
    (lab.folder / "broken.txt").write_text("gene_id\ts\ts\nx\tmany\t50\n")
    plan = 'methods = ["chain", "mipup"]\ninputs = ["[ab].txt"]\ntruth = "{stem}.tree"\n'
    lab.bench(plan.replace("[ab]", "*"))
    assert [row["status"] for row in lab.table()][4:] == ["bad-input"] * 2
    assert "line 2" in lab.table()[4]["message"]

    assert to_do(plan.replace('"chain", "mipup"', '"mipup", "chain"')) == (0, 0)
    assert to_do(plan + "[options.chain]\nguess = [0, 1]") == (2, 0)
    assert to_do(plan + 'measures = ["mltd"]') == (0, 4)

    (lab.folder / "a.tree").write_text("node\tparent\tmutation\n1\t\tx\n2\t\ty\n")
    assert lab.bench(plan)["to_score"] == 2
    assert len(lab.calls()) == 2
    assert [row["different_lineage_recall"] for row in lab.table()] == ["0", "0", "", ""]

    (lab.folder / "b.txt").write_text("gene_id\ts\ts\nx\t50\t50\ny\t80\t20\n")
    assert to_do(plan) == (2, 0)
    lab.release("2")
    assert to_do(plan) == (3, 0)
