import pytest

from tests.formats.examples import FRAGMENTS, OTHERS, READS, TREES


def test_json_has_the_counts_and_what_was_dropped(cli, save):
    paths = save(READS["pyclone-vi"]), save(OTHERS["phiscs"], "cells.SC")
    report = cli("inspect", *paths, "--min-depth", 60, "--json").json
    assert [report[key] for key in ("mutations", "samples", "cells")] == [3, 2, 2]
    assert [file["format"] for file in report["files"]] == ["pyclone-vi", "phiscs"]
    assert [gone["mutation"] for gone in report["left_out"]] == ["b"]
    assert report["by_sample"]["R1"]["median_depth"] == 95
    assert report["multiplicity"] == {}


def test_text_shows_the_same(cli, save):
    calls = save("id,ref,alt,major,minor\n[bold]a,2,18,2,0\nb,3,1,1,1\n")
    shown = cli("inspect", calls, "--min-depth", 5).out
    assert "1 mutation, 1 sample" in shown
    assert "above 1 for 1 mutation: [bold]a" in shown
    assert "1: depth below 5" in shown


def test_every_example_is_described_on_its_own(cli, save):
    for name, text in {**READS, **OTHERS, **FRAGMENTS, **TREES}.items():
        (file,) = cli("inspect", save(text), "--json").json["files"]
        assert file["format"] == {"cfmatrix": "phiscs"}.get(name, name)
        assert file["holds"]


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("id,ref,alt\na,10,90\nb,0,100\nc,20,80\n", "swapped"),
        ("id,R1,R2_vaf\na,0.4,0.25\n", "not taken for samples: R1"),
        ("id,R1,R2\na,40,25\nb,0.5,12\n", "percentages"),
        ("id,normal,R1\na,0.5,0.5\nb,0.45,0.5\n", "normal, carries the variants"),
        ("id," + ",".join(f"m{k}" for k in range(40)) + "\nR1" + ",0.1" * 40, "transposed"),
        ("id,R1,R2\nS1,0.1,0.2\n".replace("R", "chr1:10"), "transposed"),
    ],
)
def test_what_looks_wrong_is_said(cli, save, text, warning):
    outcome = cli("inspect", save(text))
    assert outcome.code == 0
    assert warning in outcome.err


def test_sound_input_draws_no_warning(cli, save):
    for name, text in READS.items():
        assert cli("inspect", save(text)).err == "", name
