"""Telling whose data a file holds: its sample, its normal, its patient."""

import re
from collections.abc import Sequence

import numpy as np

from clonekit import InputError, Source, Table, did_you_mean
from clonekit.toolkit.text import is_blank
from clonekit.toolkit.wording import listed
from clonekit_formats.layout import Layout

_CALLERS_WORDS = re.compile(
    r"""(?:^|[._ -])
    (?: somatic | snvs? | snps? | mnvs? | indels? | (?:un)?filtered | pass | consensus | (?<=\.)g$
      | flagged | muts | final | ABS_MAF
      | mutect2? | strelka2? | varscan2? | freebayes | vardict | caveman | muse | lofreq
      | somaticsniper | somaticseq | sage | pcawg | dp_input | allDirichletProcessInfo
      | battenberg | facets | ascat | sequenza | purple | titan | cnvkit
      | subclones | copy_?number | segments | segs? | cnv?s? | cncf | call | cluster\d | params
      | purity | rho_and_psi | (?:cellularity|purity)_?ploidy | confints_CP | metrics
      | alternative_solutions
    )(?=[._ -]|$)""",
    re.IGNORECASE | re.VERBOSE,
)
_GENERIC = re.compile(r"t|tumou?r|sample\d?|unknown", re.IGNORECASE)
_SEXES = {
    "m": "male",
    "male": "male",
    "xy": "male",
    "f": "female",
    "female": "female",
    "xx": "female",
}
_TCGA_PATIENT = re.compile(r"TCGA-\w\w-\w{4}")


def sample_label(file_label: str) -> str:
    """R1 for R1.somatic.snvs.vcf and for R1_subclones.txt, so that they meet."""
    return _CALLERS_WORDS.sub("", file_label).strip("._ -") or "sample"


def called_normal(samples: Sequence[str]) -> list[str]:
    words = ["normal", "germline", *["n"] * ("t" in samples)]  # as in n_depth and t_depth
    return [name for name in samples if name.casefold() in words]


def label_if_unnamed(source: Source, tumours: Sequence[str]) -> str | None:
    """`sample_label`, if the one tumour sample is called what it is in every such file."""
    is_unnamed = len(tumours) == 1 and (_GENERIC.fullmatch(tumours[0]) or called_normal(tumours))
    return sample_label(source.label) if is_unnamed else None


def sexes(layout: Layout, column: int | None) -> dict[str, str]:
    """The sex that a column gives each sample."""
    if column is None:
        return {}
    texts, codes = layout.table.labels(column)
    if odd := [text for text in texts if text.lower() not in _SEXES and not is_blank(text)]:
        layout.source.warn(f"its sex {odd[0][:40]!r} is neither male nor female. See --sex.")
    samples = np.zeros_like(codes) if layout.column is None else layout.column
    pairs = np.unique(samples.astype(np.int64) * len(texts) + codes)
    named = ((layout.samples[k // len(texts)], texts[k % len(texts)].lower()) for k in pairs)
    return {sample: _SEXES[text] for sample, text in named if text in _SEXES}


def choose_patient(table: Table, source: Source, patient: int | None, sample: int | None) -> None:
    """Keep one patient's rows: by the patient column, or by the start of the samples' names."""
    wanted = source.options.patient
    if not len(table):
        return
    ways = []
    if patient is not None:
        ways.append(table.labels(patient))
    if sample is not None and (wanted is not None or _TCGA_PATIENT.match(table.cell(0, sample))):
        samples, codes = table.labels(sample)
        ways.append(([_patient_of(name, wanted) for name in samples], codes))
    if not ways:
        return
    # GDC's patient column holds UUIDs, and users know the barcodes.
    patients = list(dict.fromkeys(name for names, _ in ways[::-1] for name in names if name))
    if wanted is None:
        if (count := len(set(ways[0][0]) - {""})) > 1:
            raise InputError(
                f"{source.name} holds {count:,} patients: {listed(patients[:count], 12)}. "
                "Pick one with --patient."
            )
        return
    for names, codes in ways:
        if wanted in names:
            if len(set(names)) > 1:
                table.choose(np.array([name == wanted for name in names])[codes])
            return
    if patient is not None:
        raise InputError(
            f"{source.name} has no patient {wanted!r}.{did_you_mean(wanted, patients)} "
            f"Give --patient one of: {listed(patients, 12)}."
        )
    if not source.companions:  # otherwise the patient may be meant for another input
        raise InputError(
            f"{source.name} has no patient column, and no sample's name starts with {wanted!r}. "
            f"Give --patient the start of some of: {listed(samples, 12)}."
        )
    source.warn(f"no sample's name starts with --patient {wanted}, so all of it was read.")


def _patient_of(sample: str, wanted: str | None) -> str:
    """P1 starts P1_R2, but not P10_R2."""
    if wanted and re.match(
        re.escape(wanted) + r"(?!\d)" + "(?![a-z])" * wanted[-1].isalpha(), sample
    ):
        return wanted
    return match[0] if (match := _TCGA_PATIENT.match(sample)) else ""
