"""The options for reading and preparing input."""

import codecs
from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, field_validator

from clonekit._plugins.method import Options


def _listed(value: Any) -> list[str]:
    """One value, several, or a mapping, as texts; a mapping's are KEY=VALUE."""
    if isinstance(value, Mapping):
        return [f"{key}={entry}" for key, entry in value.items()]
    several = hasattr(value, "__iter__") and not isinstance(value, str)
    return [str(entry).strip() for entry in (value if several else [value]) if entry is not None]


def _split(value: Any) -> list[str]:
    return [part.strip() for entry in _listed(value) for part in entry.split(",")]


_Names = Annotated[tuple[str, ...], BeforeValidator(_listed)]
_CommaList = Annotated[tuple[str, ...], BeforeValidator(_split)]


class ReadOptions(Options):
    """Reading and preparing input."""

    format: str | None = Field(default=None, description="Skip recognition and read this format.")
    encoding: str | None = Field(
        default=None, description="The code page of files that are not Unicode, such as cp1251."
    )
    sheet: str | None = Field(default=None, description="The sheet to read from a workbook.")
    column: _CommaList = Field(
        default=(), description="ROLE=HEADER: what a plain table's column holds, as in alt=NV."
    )
    unit: Literal["vaf", "ccf", "cell_fraction"] | None = Field(
        default=None, description="What a table's frequencies are, where its header does not say."
    )
    transpose: bool = Field(
        default=False, description="Swap the rows and columns of a matrix of calls or VAFs."
    )
    patient: str | None = Field(
        default=None, description="The patient to read from a file that holds several."
    )
    normal: _Names = Field(default=(), description="The normal sample, which is set aside.")
    samples: _Names = Field(default=(), description="Use only these samples: a comma list.")
    purity: _CommaList = Field(
        default=(),
        description="The share of tumour cells: one number, a comma list in sample order, "
        "or a comma list of SAMPLE=X.",
    )
    var_read_prob: float | None = Field(
        default=None,
        gt=0,
        le=1,
        description="The chance that a read from a mutated cell shows the variant: 0.5 if "
        "diploid, 1 if haploid. It overrides copy number.",
    )
    sex: Literal["female", "male"] | None = Field(
        default=None, description="male: a normal cell has one copy of X and of Y."
    )
    missing: Literal["unmeasured", "absent"] = Field(
        default="unmeasured", description="What it means that a sample has no value for a mutation."
    )
    filter: Literal["pass", "any"] = Field(
        default="pass",
        description="pass: leave out calls that the caller failed or calls germline.",
    )
    multiallelic: Literal["skip", "split"] = Field(
        default="skip", description="What to do with a call that has several alternate alleles."
    )
    min_depth: int = Field(
        default=0, ge=0, description="Leave out mutations with fewer reads in any measured sample."
    )
    min_vaf: float = Field(
        default=0, ge=0, le=1, description="Leave out mutations that reach this VAF in no sample."
    )
    drop_sex_chromosomes: bool = Field(default=False, description="Leave out mutations on X and Y.")
    keep: _Names = Field(
        default=(),
        description="A mutation, gene, CHROM:POS or cluster that no filter may drop, and that "
        "bulk-ml may not set aside as an artefact.",
    )
    drop: _Names = Field(default=(), description="Leave these out. It takes what --keep takes.")
    germline: _Names = Field(
        default=(), description="These variants are inherited. It takes what --keep takes."
    )
    drivers: _Names = Field(
        default=(),
        description="Genes or mutations to mark as drivers: a comma list, or a file of them.",
    )
    primary: str | None = Field(
        default=None, description="The site of the primary tumour, sequenced or not."
    )

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            "a".encode(name or "utf-8")
        except (LookupError, ValueError):
            raise ValueError("Name a code page such as cp1252, cp1251 or shift_jis") from None
        return name and codecs.lookup(name).name

    @field_validator("column")
    @classmethod
    def _pairs(cls, entries: tuple[str, ...]) -> tuple[str, ...]:
        if not all("=" in entry for entry in entries):
            raise ValueError("Write ROLE=HEADER, as in alt=NV")
        return entries

    @field_validator("purity")
    @classmethod
    def _fractions(cls, entries: tuple[str, ...]) -> tuple[str, ...]:
        try:
            valid = all(0 < float(entry.rpartition("=")[2]) <= 1 for entry in entries)
        except ValueError:
            valid = False
        if not valid:
            raise ValueError("Give fractions above 0 and at most 1, such as 0.8, not percentages")
        if len({"=" in entry for entry in entries}) > 1:
            raise ValueError("Name the sample of every value, or of none")
        return entries
