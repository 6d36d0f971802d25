"""Seeded random input ends in a Problem or a clean refusal, and the fast paths match plain ones."""

import csv
import io
import random
import re
import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import clonekit
from clonekit._text import numerals, splitting
from tests.formats.examples import FRAGMENTS, OTHERS, READS, TREES

EXAMPLES = {**READS, **OTHERS, **FRAGMENTS, **TREES}
COMPANIONS = {"pairtree-params": "pairtree", "spruce": "constraints", "scite": "phiscs"}
ODD = [
    *"\t\n\r ,;:|\"'#.-?=(){}[]\\%\0\x1f\xa0\u2028\ufeff\xe9\xb2\u0663",
    *["", "NA", "0", "1", "-1", "0.5", "1e999", "nan", "9" * 30, "1" * 5000, "normal", "->", "R1"],
]


def damaged(text, rng):
    pieces = re.split(r"([\s,;:|])", text)
    for _ in range(rng.choice([1, 1, 2, 4])):
        at, other = rng.randrange(len(pieces)), rng.randrange(len(pieces))
        pieces[at : at + rng.choice([0, 1, 1, 1, 2, 9])] = rng.choice(
            [[rng.choice(ODD)], [rng.choice(ODD)], [pieces[other]], pieces[other : other + 12]]
        )
    data = "".join(pieces).encode()
    return data[: rng.randrange(len(data) + 1)] if rng.random() < 0.05 else data


def fuzz(save, name, rounds, seed):
    rng, outcomes = random.Random(f"{name} {seed}"), set()
    companion = save(EXAMPLES[COMPANIONS.get(name, "phiscs-bulk")], "companion.txt")
    for _ in range(rounds):
        path = save(damaged(EXAMPLES[name], rng))
        options = {"format": name} if rng.random() < 0.3 else {}
        inputs = [path, companion] if name in FRAGMENTS or rng.random() < 0.2 else [path]
        try:
            with warnings.catch_warnings(action="error", category=RuntimeWarning):
                if name in TREES:
                    clonekit.read_tree(path, **options)
                else:
                    problem = clonekit.read(*inputs, **options)
                    problem.model_dump_json()
                    if problem.reads or problem.frequencies:
                        clonekit.derive.cell_fractions(problem)
            outcomes.add("read")
        except clonekit.InputError:
            outcomes.add("refused")
    return outcomes


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", EXAMPLES)
def test_damaged_files(save, name):
    assert "refused" in fuzz(save, name, 20, seed=0)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", EXAMPLES)
def test_many_damaged_files(save, name):
    assert fuzz(save, name, 150, seed=1) == {"read", "refused"}


NAMES = st.text('ab01é \t,;"|.', min_size=1, max_size=5).filter(lambda x: x == x.strip())


@given(
    st.dictionaries(
        st.tuples(NAMES, NAMES), st.tuples(st.integers(0, 10**6), st.integers(0, 99)), min_size=1
    ),
    st.sampled_from("\t,; "),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_what_the_csv_module_writes_is_read_back(tmp_path_factory, counts, separator, quoting):
    text = io.StringIO()
    rows = [["mutation", "sample", "ref", "alt"], *([*k, *v] for k, v in counts.items())]
    has_tab = separator == " " and any("\t" in "".join(key) for key in counts)
    csv.writer(text, delimiter="," if has_tab else separator, quoting=quoting).writerows(rows)
    path = tmp_path_factory.getbasetemp() / "written.csv"
    path.write_bytes(text.getvalue().encode())
    problem = clonekit.read(path)
    variant, total = problem.reads.variant, problem.reads.total
    assert counts == {
        (problem.mutations[i], problem.samples[s]): (total[i, s] - variant[i, s], variant[i, s])
        for i, s in np.argwhere(total >= 0)
    }


@given(
    st.lists(
        st.lists(
            st.sampled_from(["a", "é", "", '"b"', '"c,d"', '""', 'e"']), min_size=2, max_size=3
        ),
        min_size=1,
        max_size=3,
    )
)
def test_the_fast_split_agrees_with_the_csv_module(rows):
    lines = [",".join(row) for row in rows]
    if columns := splitting.even_columns("\n".join(lines), ",", len(rows[0])):
        found = zip(*(column.decode().split(splitting.JOINT) for column in columns), strict=True)
        assert list(map(list, found)) == list(csv.reader(lines))
    else:
        assert len(set(map(len, rows))) > 1 or '"' in "".join(lines)


@given(st.lists(st.text("0123456789", max_size=14), min_size=1))
def test_the_fast_integers_agree_with_float(cells):
    expected = [float(cell or "nan") for cell in cells]
    np.testing.assert_equal(numerals.parse(splitting.JOINT.join(cells), whole=True), expected)


@given(
    st.lists(st.from_regex(r"[0-9]{0,7}(\.[0-9]{0,7})?", fullmatch=True), min_size=1, max_size=5)
)
def test_decimals_are_the_floats_that_python_reads(cells):
    expected = [float(cell) if cell.strip(".") else np.nan for cell in cells]
    np.testing.assert_equal(numerals.parse(splitting.JOINT.join(cells)), expected)
