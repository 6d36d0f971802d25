"""Telling whose data a file holds: its sample, its normal, its patient."""

import re
from collections.abc import Sequence

import numpy as np

from clonekit import InputError, Source, Table, did_you_mean

_CALLERS_WORDS = re.compile(
    r"(?:^|[._ -])(?:somatic|snvs?|snps?|indels?|(?:un)?filtered|pass|mutect2?|strelka2?|varscan2?"
    r"|freebayes|battenberg|subclones|copynumber|segments|rho_and_psi|(?:cellularity|purity)_ploidy"
    r"|cnv?s?|copy_number|segs?|purity)"
    r"(?=[._ -]|$)",
    re.IGNORECASE,
)
_GENERIC = re.compile(r"t|tumou?r|sample\d?|unknown", re.IGNORECASE)
_TCGA_PATIENT = re.compile(r"TCGA-\w\w-\w{4}")


def sample_label(source: Source) -> str:
    """R1 for R1.somatic.snvs.vcf and for R1_subclones.txt, so that they meet."""
    return _CALLERS_WORDS.sub("", source.label).strip("._ -") or "sample"


def called_normal(samples: Sequence[str]) -> list[str]:
    words = ["normal", "germline", *["n"] * ("t" in samples)]  # as in n_depth and t_depth
    return [name for name in samples if name.casefold() in words]


def label_if_unnamed(source: Source, tumours: Sequence[str]) -> str | None:
    """`sample_label`, if the one tumour sample is called what it is in every such file."""
    is_unnamed = len(tumours) == 1 and (_GENERIC.fullmatch(tumours[0]) or called_normal(tumours))
    return sample_label(source) if is_unnamed else None


def choose_patient(table: Table, source: Source, patient: int | None, sample: int | None) -> None:
    """Keep one patient's rows. Without a patient column, sample names start with the patient."""
    wanted = source.options.patient
    if (column := sample if patient is None else patient) is None or not len(table):
        return
    if patient is None and wanted is None and not _TCGA_PATIENT.match(table.cell(0, column)):
        return
    names, codes = table.labels(column)
    if patient is None:
        if wanted is not None:
            starts = re.compile(
                re.escape(wanted) + r"(?!\d)" + r"(?![a-z])" * wanted[-1:].isalpha()
            )
            if not any(map(starts.match, names)):
                return _none_of(source, wanted, names)
            names = [wanted if starts.match(name) else "" for name in names]
        else:
            names = [match[0] if (match := _TCGA_PATIENT.match(name)) else "" for name in names]
    patients = [name for name in dict.fromkeys(names) if name]
    if wanted is None and len(patients) > 1:
        raise InputError(
            f"{source.name} holds {len(patients):,} patients: {_listed(patients)}. "
            "Pick one with --patient."
        )
    if wanted is not None:
        if wanted not in patients:
            raise InputError(
                f"{source.name} has no patient {wanted!r}.{did_you_mean(wanted, patients)} "
                f"Give --patient one of: {_listed(patients)}."
            )
        table.choose(np.array([name == wanted for name in names])[codes])


def _none_of(source: Source, wanted: str, samples: list[str]) -> None:
    if source.companions:  # the patient may be meant for another input
        source.warn(f"no sample's name starts with --patient {wanted}, so all of it was read.")
        return
    raise InputError(
        f"{source.name} has no patient column, and no sample's name starts with {wanted!r}. "
        f"Give --patient the start of some of: {_listed(samples)}."
    )


def _listed(names: list[str]) -> str:
    return ", ".join(names[:12]) + (", ..." if names[12:] else "")
