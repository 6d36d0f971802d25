"""Every kind of input, the patients' folders, failures, and resuming."""

import gzip
import json
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest

import clonekit
from clonekit_cohort.patients import folder_names
from tests.cohort.examples import METHOD, by, reads, rows, sheet, tables, write

STORED = Path(__file__).parents[1] / "stored/3/cohort"
MAF = "Hugo_Symbol Chromosome Start_Position Reference_Allele Tumor_Seq_Allele2 "
MAF += "Variant_Classification Tumor_Sample_Barcode t_ref_count t_alt_count"


def maf(samples):
    calls = ("APC 5 100 C T Nonsense_Mutation {} 550 450", "KRAS 12 200 G A Silent {} 800 200")
    return write("all.maf", MAF, *(call.format(sample) for sample in samples for call in calls))


def listing(folder):
    return sorted(path.name for path in Path(folder).iterdir())


def solved_at(folder="out"):
    found = Path(folder).glob("patients/*/solution.json")
    return {path.parent.name: path.stat().st_mtime_ns for path in found}


@pytest.fixture
def run(cli):
    """Run into `out`, and return the patients that were solved."""

    def solved(*arguments):
        before = solved_at()
        outcome = cli("cohort", *arguments, *METHOD, "--out", "out")
        assert outcome.code == 0, outcome.err
        return {name for name, _ in solved_at().items() - before.items()}

    return solved


def test_a_patient_gets_the_folder_and_the_answer_of_solve(cli, run):
    reads("study/a.tsv"), reads("study/b.tsv", 300, 250), reads("study/c.tsv")
    lines = ("Ann A1 a.tsv 0.95 F colon 0", "Ann A2 b.tsv 0.7 F liver 40", "Bob B1 c.tsv  M  ")
    write("study/sheet.tsv", "patient sample file purity sex site time", *lines)
    assert run("study/sheet.tsv", "--drivers", "APC", "--seed", 3) == {"Ann", "Bob"}
    files = "study/a.tsv", "study/b.tsv", "study/sheet.tsv"
    flags = "--patient", "Ann", "--drivers", "APC", "--seed", 3
    cli("solve", "ancestree", *files, *flags, "--out", "alone")
    ours, problem = clonekit.load("out/patients/Ann")
    alone, same = clonekit.load("alone")
    assert problem == same and ours.replace(provenance=alone.provenance) == alone
    assert (problem.samples, problem.purity.tolist()) == (("A1", "A2"), [0.95, 0.7])
    assert (problem.sex, problem.specimens[1].site, problem.specimens[1].time) == (
        ("female", "liver", 40)
    )
    assert set(listing("out/patients/Ann")) == {*listing("alone"), ".cohort-key"}
    own = by("alone/mutations.tsv", "mutation")
    long = [row for row in rows("out/mutations.tsv") if row["patient"] == "Ann"]
    assert [(row["gene"], row["sample"], row["truncal_probability"]) for row in long] == [
        *(("APC", "A1", "1"), ("APC", "A2", "1"), ("KRAS", "A1", "0"), ("KRAS", "A2", "0"))
    ]
    for row in long:
        wanted = own[row["mutation"]]
        assert (row["clone"], row["ccf"]) == (wanted["clone"], wanted[f"ccf_{row['sample']}"])
    ann = by("out/patients.tsv", "patient")["Ann"]
    assert [ann[key] for key in ("mutations", "truncal", "clones")] == ["2", "1", "2"]
    assert (ann["truncal_drivers"], list(by("out/genes.tsv", "gene"))) == ("APC", ["APC"])


def test_a_sheet_needs_no_samples(run):
    write("wide.tsv", "mutation sample ref alt", "a R1 55 45", "a R2 50 50")
    write("sheet.tsv", "patient file sex", "Ann wide.tsv M", f"Bob {reads('b.tsv')} ")
    run("sheet.tsv")
    _, problem = clonekit.load("out/patients/Ann")
    assert (problem.patient, problem.samples, problem.sex) == ("Ann", ("R1", "R2"), "male")
    assert not problem.warnings


def test_tumourevos_sheet(run):
    head = ["##fileformat=VCFv4.2", '##FORMAT=<ID=AD,Number=R,Type=Integer,Description="">']
    lines = [
        "dataset,patient,tumour_sample,normal_sample,vcf,tbi,cna_segments,cna_extra,cna_caller"
    ]
    for name in ("Ann", "Bob"):
        columns = f"#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT {name}_N {name}_T"
        calls = (f"1 {at} . C T . PASS . AD 90,0 {ad}" for at, ad in ((9, "60,40"), (99, "85,15")))
        write(f"{name}.vcf", [head[0]], [head[1]], columns, *calls)
        write(
            f"{name}.segments.txt",
            "sample chr startpos endpos nMajor nMinor",
            f"{name}_T 1 1 999 1 1",
        )
        write(f"{name}.purityploidy.txt", "AberrantCellFraction Ploidy", "0.85 2")
        files = f"{name}.vcf,{name}.vcf.tbi,{name}.segments.txt,{name}.purityploidy.txt"
        lines.append(f"study,{name},{name}_T,{name}_N,{files},ASCAT")
    Path("sheet.csv").write_text("\n".join(lines))
    assert run("sheet.csv") == {"Ann", "Bob"}
    _, problem = clonekit.load("out/patients/Bob")
    assert (problem.samples, problem.purity.tolist()) == (("Bob_T",), [0.85])
    assert problem.copy_number is not None


def test_a_cohorts_maf_with_its_segments_and_a_table_of_samples(run):
    segments = (f"{sample} 5 1 999 1 1" for sample in "xyz")
    write("all.seg", "sample chromosome start end major_cn minor_cn", *segments)
    write("clinical.tsv", "patient sample", "Ann x", "Ann y", "Bob z")
    assert run(maf("xyz"), "all.seg", "clinical.tsv") == {"Ann", "Bob"}
    _, problem = clonekit.load("out/patients/Ann")
    assert problem.samples == ("x", "y") and problem.copy_number is not None
    assert list(by("out/genes.tsv", "gene")) == ["APC"]  # KRAS is silent
    write("sheet.tsv", "patient sample file", "Ann x all.maf", "Bob z all.maf")
    run("sheet.tsv")
    assert clonekit.load("out/patients/Ann")[1].samples == ("x",)


def test_files_named_after_their_samples(cli, run):
    write("samples.tsv", "patient sample", "Ann S1", "Bob S10", "Cy S2")
    reads("S1.snv.tsv"), reads("S10.snv.tsv", 400)
    assert run("samples.tsv", "S1.snv.tsv", "S10.snv.tsv") == {"Ann", "Bob"}
    assert clonekit.load("out/patients/Bob")[1].reads.variant.tolist() == [[400], [200]]
    assert "lists no file for it" in by("out/patients.tsv", "patient")["Cy"]["cautions"]
    stray = cli("cohort", "samples.tsv", "S1.snv.tsv", reads("S11.tsv"), "--out", "other")
    assert stray.code == 2 and "S11.tsv is named after no patient or sample" in stray.err


def test_single_cells_have_a_ccf(cli):
    cells = [f"c{k} {int(k > 1)} {int(k > 5)}" for k in range(10)]
    write("sheet.tsv", "patient file", ("Ann", write("a.tsv", "cellID APC ATM", *cells)))
    assert cli("cohort", "sheet.tsv", "--method", "phiscs-b", "--out", "out").code == 0
    found = [(row["ccf"], row["cell_fraction"]) for row in rows("out/mutations.tsv")]
    assert found == [("1", "0.8"), ("0.5", "0.4")]


def test_a_lone_file_of_cells_is_the_sample_that_it_is_named_after():
    Path("S1_variants.csv").write_text("CHR,POS,REF,ALT,REGION,NAME,a,b\n5,9,C,T,APC,m,9:8,20:0\n")
    problem = clonekit.read(
        "S1_variants.csv", write("t.tsv", "patient sample site", "Ann S1 blood")
    )
    assert problem.cells.sample == ("S1", "S1") and problem.specimens[0].site == "blood"


def test_finished_results_are_not_solved_again(cli, run):
    run(sheet(["Ann", "Bob"]))
    before, solved = tables("out"), solved_at()
    for k, inputs in enumerate(
        [["out"], ["out/patients"], ["out/patients/Ann", "out/patients/Bob"]]
    ):
        assert cli("cohort", *inputs, "--out", f"again{k}", "--workers", 1).code == 0
        assert tables(f"again{k}") == before
        assert clonekit.load(f"again{k}/patients/Bob") == clonekit.load("out/patients/Bob")
    cli("cohort", "out", "--out", "marked", "--drivers", "KRAS", "--workers", 1)
    assert clonekit.load("marked/patients/Ann")[0].findings["drivers"].subclonal == ("m2",)
    assert cli("cohort", "out", "--out", "out", "--drivers", "KRAS", "--workers", 1).code == 0
    assert tables("out") == tables("marked") and solved_at() == solved


def test_a_tree_tables_cohort_opens_again_with_its_failures(cli):
    lines = ("a 1  APC", "a 2 1 KRAS", "b 1 2 APC", "b 2 1 ATM", "c 1 7 APC")
    cli("cohort", write("t.tsv", "patient node parent mutation", *lines), "--out", "out")
    found = by("out/patients.tsv", "patient")
    assert "line 4" in found["b"]["cautions"] and "line 6: its parent '7'" in found["c"]["cautions"]
    assert cli("cohort", "out", "--out", "again").code == 0
    assert tables("again") == tables("out")


def test_an_unknown_parent_makes_no_second_founder(cli):
    lines = ("a 1  APC", "a 2 1 KRAS", "a 3 ? ATM")
    ran = cli("cohort", write("t.tsv", "patient node parent mutation", *lines), "--out", "out")
    assert "Some clone's parent is unknown in a." in ran.out
    found = by("out/patients.tsv", "patient")["a"]
    assert (found["truncal"], found["cautions"]) == ("1", "The parent of clone 3 is unknown.")
    assert float(by("out/genes.tsv", "gene")["APC"]["truncal"]) == pytest.approx(1)


def test_a_stored_cohort_opens_whole(cli):
    shutil.copytree(STORED, "old")
    then = json.loads(Path("old/cohort.json").read_text())
    now = cli("cohort", "old", "--out", "new", "--workers", 1, "--json").json
    for name, keys in {
        "patients": ("patient", "status", "mutations", "truncal", "truncal_drivers", "folder"),
        "genes": ("gene", "patients", "truncal"),
        "pairs": ("gene_a", "gene_b", "a_first", "order_p"),
        "trajectories": ("trajectory", "support", "p"),
    }.items():
        old, new = ([[row[key] for key in keys] for row in each[name]] for each in (then, now))
        assert old and new == old
    Path("old/cohort.json").write_text(json.dumps(then | {"schema_version": 99}))
    assert "Upgrade clonekit" in cli("cohort", "old", "--out", "new").err


def test_only_what_is_new_or_changed_is_solved(cli, run):
    assert run(sheet(["Ann", "Bob"])) == {"Ann", "Bob"}
    first = tables("out")
    assert run("sheet.tsv") == set() and tables("out") == first
    assert run(sheet(["Ann", "Bob", "Cy"])) == {"Cy"}
    reads("data/1.tsv", 333)
    assert run("sheet.tsv") == {"Bob"}
    assert run("sheet.tsv", "--set", "max-trees=7") == {"Ann", "Bob", "Cy"}
    assert run("sheet.tsv") == {"Ann", "Bob", "Cy"}
    cli("solve", "ancestree", reads("other.tsv", 222), "--out", "out/patients/Ann")
    shutil.rmtree("out/patients/Cy")
    assert run("sheet.tsv") == {"Ann", "Cy"}
    run(sheet(["Ann"]))
    assert list(by("out/patients.tsv", "patient")) == ["Ann"] and len(solved_at()) == 3


def test_a_patient_added_to_a_shared_file_is_solved_alone(run):
    barcodes = [f"TCGA-XX-000{k}-01A" for k in range(3)]
    assert len(run(maf(barcodes[1:]))) == 2
    assert run(maf(barcodes)) == {"TCGA-XX-0000"}


def test_a_failure_is_a_row_and_stops_nothing(cli, run):
    run(sheet(["Ann", "Bob", "Cy", "Di"]))
    Path("data/1.tsv").write_bytes(gzip.compress(b"mutation")[:-4])
    reads("data/2.tsv", 0, 0), reads("data/3.tsv", 400)
    Path("out/patients/Di/report.html").write_text("my notes")
    assert run("sheet.tsv") == set()
    found = by("out/patients.tsv", "patient")
    assert [row["status"] for row in found.values()] == ["optimal", *["failed"] * 3]
    assert "1.tsv" in found["Bob"]["cautions"] and "earlier run" in found["Bob"]["cautions"]
    assert "No sample or cell shows" in found["Cy"]["cautions"]
    assert "was changed after" in found["Di"]["cautions"]
    assert Path("out/patients/Di/report.html").read_text() == "my notes"
    assert {row["patient"] for row in rows("out/mutations.tsv")} == {"Ann"}
    before = tables("out")
    assert cli("cohort", "sheet.tsv", "--min-depth", 9999, "--out", "out", "-j", 1).code == 3
    assert tables("out") == before


def test_the_sheet_is_checked_whole_before_any_work(cli):
    reads("a.tsv"), reads("b.tsv")
    lines = ("Ann S1 a.tsv 0.5", "Bob S2 bb.tsv 0.5", "Cy S1 b.tsv 0.5", " S4 b.tsv 1")
    write("sheet.tsv", "patient sample file purity", *lines, "Di S5 b.tsv high", "Ed  b.tsv 7")
    refused = cli("cohort", "sheet.tsv", "--out", "out")
    assert refused.code == 2 and not Path("out").exists()
    for fault in (
        "line 3: there is no file bb.tsv. Did you mean",
        "line 4: sample S1 is under Cy here, and under Ann on line 2",
        "line 5: the row names no patient",
        "line 6 (S5)",
        "line 7: its purity cannot be",
    ):
        assert fault in refused.err


def test_samples_may_share_a_name_only_if_the_files_say_whose_they_are(cli, run):
    write("samples.tsv", "patient sample site", "Ann R1 colon", "Bob R1 liver")
    assert (
        "line 3: sample R1 is under" in cli("cohort", maf(["R1"]), "samples.tsv", "--out", "o").err
    )
    write("long.tsv", "patient sample mutation ref alt", "Ann R1 a 55 45", "Bob R1 b 60 40")
    assert run("long.tsv", "samples.tsv") == {"Ann", "Bob"}


def test_one_tumours_file_under_two_patients_is_pointed_out(run):
    write("sheet.tsv", "patient file", ("Ann", reads("a.tsv")), "Bob a.tsv")
    with pytest.warns(UserWarning, match="a.tsv is listed for Ann, Bob, but names none"):
        run("sheet.tsv")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("data/0.tsv", "No patient is named in data/0.tsv"),
        ("data", "holds no result"),
        ("sheet.tsv trees.tsv", "Give one kind"),
        ("sheet.tsv --method ancestre", "Did you mean"),
        ("sheet.tsv --set colour=red", "There is no option 'colour'"),
        ("sheet.tsv --set seed", "Write OPTION=VALUE"),
        ("sheet.tsv --cluster nothing", "nothing"),
        ("sheet.tsv --drivers genes.txt", "there is no file genes.txt"),
        ("sheet.tsv --patient Anne", "There is no patient 'Anne'"),
    ],
)
def test_what_would_fail_every_patient_is_refused_once(cli, arguments, cause):
    sheet(["Ann"]), write("trees.tsv", "patient node parent gene", "a 1  APC")
    refused = cli("cohort", *arguments.split(), "--out", "out")
    assert refused.code == 2 and cause in refused.err and not Path("out").exists()


def test_no_name_leaves_the_folder_or_meets_another(run):
    names = ["../../up", "..", "/abs", "a/b", "a\\b", "ann", "ANN", "NUL", "x" * 300, "Zoë 2"]
    with pytest.warns(UserWarning, match="differ only in case or punctuation"):
        run(sheet(names))
    assert listing(".") == ["data", "out", "sheet.tsv"]
    found = by("out/patients.tsv", "patient")
    folders = [found[name]["folder"] for name in names]
    assert sorted(folders) == listing("out/patients")
    assert len({name.lower() for name in folders}) == len(names) and {"ann", "Zoë 2"} < {*folders}
    for name, folder in zip(names, folders, strict=True):
        assert clonekit.load(f"out/patients/{folder}")[0].patient == name


def test_a_folder_keeps_its_name_when_a_namesake_comes_first():
    found = folder_names(["P1", "p1", "e\u0301", "\u00e9"], ["p1"])
    assert found["p1"] == "p1" and found["P1"].startswith("P1~") and "~" in found["e\u0301"]


@pytest.fixture(params=["here", "on Dask"])
def where(request):
    if request.param == "here":
        yield ["--workers", "2"]
        return
    distributed = pytest.importorskip("distributed")
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    quiet = {"scheduler_kwargs": {"dashboard": False}, "silence_logs": 50}
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=1, **loopback, **quiet
    ) as cluster:
        yield ["--scheduler", cluster.scheduler_address]


@pytest.mark.slow
def test_a_killed_run_resumes_to_the_same_tables(cli, where, monkeypatch):
    Path("study").mkdir()
    monkeypatch.chdir("study")  # not where the workers were started
    arguments = ["cohort", sheet([f"P{k}" for k in range(16)]), "--method", "ancestree"]
    cli(*arguments, "--out", "whole", "--workers", 1)
    command = [sys.executable, "-m", "clonekit", *arguments, *where, "--out", "out", "--quiet"]
    with subprocess.Popen(command) as process:
        while len(done := [*Path("out").glob("patients/*/.cohort-key")]) < 3:
            assert process.poll() is None
            time.sleep(0.005)
        process.kill()
    assert not Path("out/patients.tsv").exists()
    before = solved_at()
    subprocess.run(command, check=True)
    assert tables("out") == tables("whole")
    assert all(solved_at()[path.parent.name] == before[path.parent.name] for path in done)


def test_commands_for_one_result_say_what_to_do_with_a_cohort(cli):
    cli("cohort", STORED, "--out", "study")
    assert "`clonekit cohort study --out study` writes its page" in cli("report", "study").err
    assert cli("cohort", "study", "--out", "study").code == 0
    for command in (("export", "study", "--to", "newick"), ("analyse", "calls", "study")):
        assert "Name one, such as study/patients/" in cli(*command).err
