import pytest

from clonekit_bench.plan import read_plan
from clonekit_bench.tasks import tasks_of

METHODS = 'methods = ["mipup"]\n'
SIMULATE = '[simulate]\nmodel = "mipup"\n'


@pytest.fixture
def tasks(tmp_path):
    def of(text, *files):
        for name in files:
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(name)
        (tmp_path / "plan.toml").write_text(text)
        return tasks_of(read_plan(tmp_path / "plan.toml"), tmp_path)

    return of


def test_grids_multiply(tasks):
    found = tasks(
        f"{METHODS}replicates = 2\n{SIMULATE}samples = [5, 10]\ncoverage = [100, 1000]\n"
        "[options.mipup]\nthreshold = [0.01, 0.05, 0.1]"
    )
    assert len({task.key for task in found}) == len(found) == 24
    assert found[0].dataset.name == "mipup/coverage=100,samples=5/1"
    assert found[1].entrant.label() == "mipup(threshold=0.05)"


def test_seeds_follow_names_not_order(tasks):
    def seeds(text):
        return {t.dataset.name: (t.dataset.seed, t.options["seed"], t.key) for t in tasks(text)}

    few = seeds(f"{METHODS}{SIMULATE}samples = 5\nclones = 4")
    more = seeds(f"{METHODS}replicates = 3\n{SIMULATE}clones = [6, 4]\nsamples = [7, 5]")
    assert few.items() < more.items()
    assert len({seed for seed, _, _ in more.values()}) == 12
    assert seeds(f"{METHODS}seed = 1\n{SIMULATE}samples = 5\nclones = 4") != few


def test_several_grids_add_up_and_options_follow_them(tasks):
    found = tasks(
        f'{METHODS}[options.mipup]\nmax-trees = "{{clones}}"\n'
        f"[{SIMULATE.replace(']', ']]')}clones = 4\n[{SIMULATE.replace(']', ']]')}clones = [5, 6]"
    )
    assert [task.options["max_trees"] for task in found] == [4, 5, 6]


def test_files_find_their_companions(tasks):
    first, second = tasks(
        f'{METHODS}inputs = "data/*/p_*.tsv"\njoin = "{{folder}}/{{stem}}.seg"\n'
        'truth = "truths/{1}-{2}.nwk"',
        *("data/x/p_[1].tsv", "data/x/p_[1].seg", "truths/x-[1].nwk"),
        *("data/y/p_2.tsv", "data/y/p_2.seg", "truths/y-2.nwk"),
    )
    assert (first.dataset.name, second.dataset.name) == ("x/p_[1].tsv", "y/p_2.tsv")
    assert [path.name for path in first.dataset.files] == ["p_[1].tsv", "p_[1].seg"]
    assert second.dataset.truth.name == "y-2.nwk"


def test_a_folder_is_one_data_set(tasks):
    files = ("p/1/reads.tsv", "p/1/cells.SC", "p/1/truth.json", "p/1/truth.tsv")
    (task,) = tasks(f'{METHODS}inputs = ["p/*"]', *files)
    assert [path.name for path in task.dataset.files] == ["cells.SC", "reads.tsv"]
    assert task.dataset.truth.name == "truth.json"


def test_files_of_one_name_stay_apart_and_truths_are_no_inputs(tasks):
    files = ("a/r.tsv", "a/truth.tsv", "b/r.tsv", "b/truth.tsv")
    found = tasks(
        f'{METHODS}inputs = ["a/*", "b/*", "a/r.tsv"]\ntruth = "{{folder}}/truth.tsv"', *files
    )
    assert [task.dataset.name for task in found] == ["a/r.tsv", "b/r.tsv"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("methods = [", "not valid TOML"),
        (SIMULATE, "`methods` is missing"),
        (METHODS, "there are no data"),
        (f"{METHODS}replicate = 3\n{SIMULATE}", "Did you mean 'replicates'?"),
        (f"{METHODS}replicates = 0\n{SIMULATE}", "`replicates` cannot be 0"),
        (f'methods = ["mipop"]\n{SIMULATE}', "Did you mean 'mipup'?"),
        (f"{METHODS}[simulate]\nsamples = 3", "Set `model`"),
        (f"{METHODS}{SIMULATE}sample = 3", "Did you mean 'samples'?"),
        (f"{METHODS}{SIMULATE}samples = [3, -1]", "in [simulate]: `samples` cannot be -1"),
        (f"{METHODS}{SIMULATE}samples = []", "`samples` is an empty list"),
        (f"{METHODS}{SIMULATE}[options.mipop]", "[options.mipop] is for nothing in `methods`"),
        (f"{METHODS}{SIMULATE}[options.mipup]\ntreshold = 1", "Did you mean 'threshold'?"),
        (f'{METHODS}{SIMULATE}[options.mipup]\nseed = "{{clone}}"', "Did you mean 'clones'?"),
        (f'{METHODS}measures = ["mltdd"]\n{SIMULATE}', "Did you mean 'mltd'?"),
        (f'{METHODS}headline = ["mltd_best"]\n{SIMULATE}', "no column of these results"),
        (f'{METHODS}clusters = "thruth"\n{SIMULATE}', 'also takes "truth"'),
        (f'{METHODS}clusters = "truth"\ninputs = "*.toml"', "no data set has one"),
        (f'methods = ["pyclone-vi"]\n{SIMULATE}', "Name it in `clusters`"),
        (f'{METHODS}collections = ["saplin"]', "Did you mean 'sapling'?"),
        (f'{METHODS}{SIMULATE}[only.mipup]\ndatasets = "x"', "leaves it no run"),
        (f'{METHODS}[files.mine]\ninput = "x"', "[files.mine] has no key 'input'"),
        (f'{METHODS}inputs = ["*.vcf"]', "matches no file"),
        (f'{METHODS}inputs = ["$NO_SUCH_PLACE/*"]', "environment variable NO_SUCH_PLACE"),
        (f'{METHODS}inputs = ["*.toml"]\ntruth = "{{name}}"', "cannot have {name}"),
        (f'{METHODS}inputs = ["*.toml"]\ntruth = "{{stem}}.nwk"', "`truth` matches no file"),
    ],
)
def test_a_bad_plan_is_refused_before_anything_is_written(cli, tmp_path, text, message):
    (tmp_path / "plan.toml").write_text(text)
    outcome = cli("bench", tmp_path / "plan.toml", "--out", tmp_path / "out")
    assert outcome.code == 2
    assert "plan.toml" in outcome.err
    assert message in outcome.err
    assert not (tmp_path / "out").exists()


def test_a_folder_from_a_later_release_is_left_alone(cli, tmp_path):
    (tmp_path / "plan.toml").write_text(METHODS + SIMULATE)
    (tmp_path / "benchmark.json").write_text('{"schema_version": 2}')
    outcome = cli("bench", tmp_path / "plan.toml", "--out", tmp_path)
    assert (outcome.code, "Upgrade clonekit" in outcome.err) == (2, True)
