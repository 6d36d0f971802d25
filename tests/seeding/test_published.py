import pytest

pytestmark = pytest.mark.reference


@pytest.mark.parametrize(
    ("patient", "primary", "model", "counts", "alone"),
    [
        ("ovarian_1", "LOv", "plain", [13, 7, 2], 15),
        ("ovarian_1", "LOv", "free", [11, 7, 2], 12),
        ("lung_CRUK0063", "p.lung", "seen", [16, 10, 6], None),
    ],
)
def test_the_counts_of_machina_and_mach2(cli, reference, patient, primary, model, counts, alone):
    tree = reference / "seeding/real" / patient / "tree_sites.tsv"
    found = cli("analyse", "seeding", tree, "--primary", primary, "--model", model, "--json").json
    assert found["exact"] and list(found["counts"].values()) == counts
    assert found["models"][model]["primary_only"] == (alone and alone - counts[0])
    assert model != "seen" or (found["ties"], found["all_ties"]) == (18, True)
