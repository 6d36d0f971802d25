"""Files as people save them give the same result as clean ones."""

import gzip
import io
import re
import sys

import openpyxl
import pytest

import clonekit
from clonekit._text import body, splitting
from tests.formats.examples import OTHERS, READS, SHAPE, TREES, content, shape

EVERY = {**READS, **OTHERS}
TABLES = {name: text for name, text in EVERY.items() if "\t" in text and name != "vcf"}


def cells(text, change, separator="\t"):
    """Change each cell, and quote those that hold the separator."""
    rows = [[change(cell) for cell in line.split("\t")] for line in text.splitlines()]
    quoted = [[f'"{c}"' if separator in c and row[1:] else c for c in row] for row in rows]
    return "".join(separator.join(row) + "\n" for row in quoted)


def workbook(text):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for line in text.splitlines():
        row = line.split("\t")
        book.active.append([float(c) if re.fullmatch(r"0|0\.\d+|[1-9]\d*", c) else c for c in row])
    book.save(stream)
    return stream.getvalue()


ENCODINGS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16-be without a mark": lambda text: text.encode("utf-16-be"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "bare cr": lambda text: text.replace("\n", "\r").encode(),
    "no last newline": lambda text: text.rstrip("\n").encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n", "\n\n")).encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
    "bgzip": lambda text: gzip.compress(text[:9].encode()) + gzip.compress(text[9:].encode()),
}
LAYOUTS = {
    "commas": lambda text: cells(text, str, ","),
    "semicolons": lambda text: cells(text, str, ";"),
    "spaces": lambda text: cells(text, str, " "),
    "aligned": lambda text: cells(text, str, "   "),
    "decimal commas": lambda text: cells(
        text, lambda c: re.sub(r"^(\d+)\.(\d+)$", r"\1,\2", c), ";"
    ),
    "quotes": lambda text: cells(text, '"{}"'.format),
    "stray spaces": lambda text: cells(text, " {} ".format),
    "title": lambda text: "Supplementary Table 2: variants, by region\n\n" + text,
    "short title": lambda text: "Calls for one patient\n" + text,
    "comments": lambda text: "# made on Monday\n# by hand\n" + text + "# the end\n",
    "code fence": lambda text: f"```tsv\n{text}```\n",
    "empty rows": lambda text: text.replace("\n", "\n\t\t\t\n"),
    "empty columns": lambda text: text.replace("\n", "\t\t\n"),
    "xlsx": workbook,
}


@pytest.mark.parametrize("form", ENCODINGS)
def test_encodings_and_line_ends(save, form):
    for name, text in EVERY.items():
        saved = clonekit.read(save(ENCODINGS[form](text)))
        assert content(saved) == content(clonekit.read(save(text))), name
    for name, text in TREES.items():
        assert shape(clonekit.read_tree(save(ENCODINGS[form](text)))) == SHAPE, name


@pytest.mark.parametrize("form", LAYOUTS)
def test_layouts(save, form):
    for name, text in TABLES.items():
        saved = clonekit.read(save(LAYOUTS[form](text)))
        assert content(saved) == content(clonekit.read(save(text))), name


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.replace("Mutation\tSample\tref_reads", " MUTATION \tsample\tRef Reads"),
        lambda text: re.sub(r"\t(\d+)", r"\t\1.0", text),
        lambda text: re.sub(r"\t(\d+)", r"\t\1,0", text),
        lambda text: text.replace("100", "1e2"),
        lambda text: text + text,
        lambda text: re.sub(r"\n(?=.)", "\n7\t", text),
        lambda text: re.sub(r"\n(?=.)", "\n7\t", "\t" + text),
    ],
    ids=["header case", "55.0", "55,0", "1e2", "concatenated", "R's row names", "pandas' index"],
)
def test_spellings(save, change):
    saved = clonekit.read(save(change(READS["table"])))
    assert saved.mutations == ("001", "NA", "MARCH1")
    assert content(saved) == content(clonekit.read(save(READS["table"])))


def test_code_pages(save):
    text = READS["table"].replace("R1", "Région")
    assert clonekit.read(save(text.encode("cp1252"))).samples[0] == "Région"
    path = save(READS["table"].replace("R1", "Очаг").encode("cp1251"))
    assert "--encoding" in clonekit.read(path).warnings[0]
    assert clonekit.read(path, encoding="cp1251").samples[0] == "Очаг"


def test_names_that_look_the_same_are_the_same(save):
    rows = "a,Ré 1,0.1\nb,Re\u0301\xa01,0.2\n".encode() + "c,Ré 1,0.3\n".encode("cp1252")
    assert clonekit.read(save(b"id,sample,vaf\n" + rows)).samples == ("Ré 1",)


def test_a_matrix_as_numpy_saves_it(save):
    saved = re.sub(r"\d", r"\g<0>.000e+00", OTHERS["scite"])
    assert clonekit.read(save(saved)).cells == clonekit.read(save(OTHERS["scite"])).cells


def test_thousands_and_percent_signs(save):
    counts = clonekit.read(save("id | alt | depth\na | 1,000 | 12,345\nb | 1,001 | 2 000\n"))
    assert counts.reads.total.ravel().tolist() == [12345, 2000]
    assert counts.reads.variant.ravel().tolist() == [1000, 1001]
    assert clonekit.read(save("id;vaf\na;0,7 %\n")).frequencies.value.item() == 0.007
    assert clonekit.read(save("id,VAF (%)\na,0.5\n")).frequencies.value.item() == 0.005


@pytest.mark.parametrize("position", ["1234567.0", "1,234,567", "1.234.567", "1\xa0234\xa0567"])
def test_a_name_made_of_a_place_has_plain_digits(save, position):
    problem = clonekit.read(save(f"chrom | pos | vaf\nchr1 | {position} | 0.25\n"))
    assert problem.mutations == ("chr1:1234567",)


def test_odd_names_stay_text(save):
    rows = ['"a\tb"', '"two\nlines"', "#1", "5'UTR", "'=SUM(A1)", "1e5", '"say ""x"""']
    names = clonekit.read(save("id\tvaf\n" + "".join(f"{r}\t0.1\n" for r in rows))).mutations
    assert names == ("a\tb", "two\nlines", "#1", "5'UTR", "=SUM(A1)", "1e5", 'say "x"')


def test_a_stray_quote_swallows_no_row(save):
    problem = clonekit.read(save('id | vaf\n"a | 0.1\nb | 0.2\n"c | 0.3\n'))
    assert problem.mutations == ('"a', "b", '"c')


def test_a_sheet_can_be_chosen(save):
    book, stream = openpyxl.load_workbook(io.BytesIO(workbook("Notes"))), io.BytesIO()
    sheet = book.create_sheet("Calls")
    for row in (["id", "vaf"], ["a", 0.25]):
        sheet.append(row)
    book.save(stream)
    assert clonekit.read(save(stream.getvalue()), sheet="Calls").mutations == ("a",)
    assert clonekit.read(save(stream.getvalue())).mutations == ("a",)
    with pytest.raises(clonekit.InputError, match="Did you mean 'Calls'"):
        clonekit.read(save(stream.getvalue()), sheet="Cals")


def test_standard_input(cli, monkeypatch):
    packed = gzip.compress(READS["vcf"].encode())
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(packed)))
    assert cli("inspect", "-", "--json").json["mutations"] == 3


def test_a_large_files_blocks_give_the_same(save, monkeypatch):
    expected = {name: clonekit.read(save(text)) for name, text in EVERY.items()}
    monkeypatch.setattr(splitting, "BLOCK_BYTES", 20)
    monkeypatch.setattr(body, "PACK_FROM_BYTES", 0)
    assert {name: clonekit.read(save(text)) for name, text in EVERY.items()} == expected
