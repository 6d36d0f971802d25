"""Telling whose data a file holds: its sample, its normal, its patient."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from functools import lru_cache

import numpy as np

from clonekit import InputError, Problem, Source, Table, did_you_mean
from clonekit.toolkit.text import is_blank
from clonekit.toolkit.wording import listed
from clonekit_formats.layout import Layout
from clonekit_formats.roles import find_roles

_CALLERS_WORDS = re.compile(
    r"""(?:^|[._ -])
    (?: somatic | s?snvs? | snps? | mnvs? | s?indels? | (?:un)?filtered | pass | consensus
      | (?<=\.)g$ | flagged | muts | final | ABS_MAF | output | pindel | platypus | clairs
      | deepsomatic | dragen
      | mutect2? | strelka2? | varscan2? | freebayes | vardict | caveman | muse | lofreq
      | somaticsniper | somaticseq | sage | pcawg | dp_input | allDirichletProcessInfo
      | battenberg | facets | ascat | sequenza | purple | titan | cnvkit
      | subclones | copy_?number | segments | segs? | cnv?s? | cncf | call | cluster\d | params
      | purity | rho_and_psi | (?:cellularity|purity)_?ploidy | confints_CP | metrics
      | alternative_solutions | hisens | loh | dnacopy | segtab | p\.value | samplestatistics
      | purecn | absolute | freec | ascatngs | cna | info | (?<=\.)(?:bam|(?:mini)?pileup)
    )(?=[._ -]|$)""",
    re.IGNORECASE | re.VERBOSE,
)
_GENERIC = re.compile(r"t|(dna_)?tumou?r|sample\d?|unknown", re.IGNORECASE)
_WORD = re.compile("[A-Z]?[a-z]+|[A-Z]+(?![a-z])")
_SEXES = {
    "m": "male",
    "male": "male",
    "xy": "male",
    "f": "female",
    "female": "female",
    "xx": "female",
}
_TCGA_NORMAL = re.compile(r"TCGA-\w\w-\w{4}-1\d")
_TCGA_PATIENT = re.compile(r"TCGA-\w\w-\w{4}")


def sample_label(file_label: str) -> str:
    """R1 for R1.somatic.snvs.vcf and for R1_subclones.txt, so that they meet."""
    return _CALLERS_WORDS.sub("", file_label).strip("._ -") or "sample"


def called_normal(samples: Sequence[str]) -> list[str]:
    words = ["normal", "germline", *["n"] * ("t" in samples)]  # as in n_depth and t_depth
    return [name for name in samples if name.casefold() in words]


def normals_among(samples: Sequence[str]) -> list[str]:
    """The bulk samples whose names, beside the others', say that they are normal tissue."""
    words = [_WORD.findall(name) for name in samples]
    is_named = [not {"normal", "germline"}.isdisjoint(map(str.lower, own)) for own in words]
    named = [
        name
        for name, is_own in zip(samples, is_named, strict=True)
        if is_own or _TCGA_NORMAL.match(name)
    ]
    if named:
        return named if len(named) < len(samples) else called_normal(samples)
    # N is the normal beside T, or P1_N beside P1_T1 and P1_T2. Beside P and M it is a lymph node.
    for name in (name for name in samples if name[-1:] in ("n", "N")):
        tumour = re.compile(re.escape(name[:-1]) + r"t\d*", re.IGNORECASE)
        if samples[1:] and all(tumour.fullmatch(other) for other in samples if other != name):
            return [name]
    return []


def is_rna(sample: str) -> bool:
    return "rna" in map(str.lower, _WORD.findall(sample))


def without_rna(problem: Problem, source: Source) -> Problem:
    """Expression sets the VAF of RNA, so such a sample is used only if --samples names it."""
    asked = ",".join(source.options.samples).split(",")
    rna = [name for name in problem.samples if is_rna(name) and name not in asked]
    dna = [s for s, name in enumerate(problem.samples) if name not in rna]
    if not (rna and dna):
        return problem
    source.note(f"{listed(rna)} was left out as RNA (--samples can name it).")
    return problem.take(columns=dna)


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
    """Keep one patient's rows: by the patient column, a samples table, or the samples' names."""
    wanted = source.options.patient
    named = () if patient is None else table.groups(patient)
    if wanted is None:
        patients = _patients(table, named, sample)
        source.name_patients(patients)
        if len(patients) > 1:
            remedy = "Keep one patient's rows" if source.wants_tree else "Pick one with --patient"
            raise InputError(
                f"{source.name} holds {len(patients):,} patients: {listed(patients, 12)}. {remedy}."
            )
        return
    source.name_patients(named)
    if patient is not None and wanted in named:
        if "" in named:
            source.warn("some rows name no patient, and were not read. Fill that column in.")
        if alike := [name for name in named if name != wanted and folded(name) == folded(wanted)]:
            source.warn(f"the rows of {listed(alike)} were not read as {wanted}'s. Is it a slip?")
        table.choose_groups(patient, [wanted])
        return
    samples = () if sample is None else table.groups(sample)
    own = [name for name in samples if name.startswith(wanted) and _is_of(wanted, name)]
    if not named and (in_table := [name for name in source.samples if name in samples]):
        own = list(dict.fromkeys([*in_table, *own]))
        if len(own) < len(samples):
            source.note(f"{len(own):,} of its {len(samples):,} samples are of {wanted}.")
    if sample is not None and own:
        table.choose_groups(sample, own)
    elif patients := _patients(table, named, sample):
        raise InputError(
            f"{source.name} has no patient {wanted!r}.{did_you_mean(wanted, patients)} "
            f"Give --patient one of: {listed(patients, 12)}."
        )
    elif source.samples and len(samples) > 1:
        raise InputError(
            f"{source.name} has none of the samples that the samples table lists for {wanted}: "
            f"{listed(sorted(source.samples))}. Spell them alike in both."
        )
    elif samples and not source.companions:  # otherwise the patient may be meant for another input
        raise InputError(
            f"{source.name} has no patient column, and no sample's name starts with {wanted!r}. "
            f"Give --patient the start of some of: {listed(samples, 12)}."
        )
    elif samples:
        source.warn(f"no sample's name starts with --patient {wanted}, so all of it was read.")


def heed_patient_column(table: Table, source: Source) -> None:
    """`choose_patient`, for a format that has no such column unless tables were stacked."""
    if (patient := find_roles(table, source.options).get("patient")) is not None:
        table.describe({patient: "patient"})
        choose_patient(table, source, patient, None)


def _patients(table: Table, named: Collection[str], sample: int | None) -> Collection[str]:
    """GDC's patient column holds UUIDs, and users know the barcodes."""
    patients = dict.fromkeys(filter(None, named))
    first = [] if sample is None else [row[sample] for row in table.preview if len(row) > sample]
    if sample is None or not any(map(_TCGA_PATIENT.match, first)):
        return patients
    barcodes = dict.fromkeys(m[0] for m in map(_TCGA_PATIENT.match, table.groups(sample)) if m)
    return barcodes if len(barcodes) >= len(patients) else patients


@lru_cache(maxsize=2**16)
def folded(name: str) -> str:
    """A name without what a slip of the hand changes: its letter case, or a full stop."""
    return unicodedata.normalize("NFKC", name).casefold().rstrip(".")


def _is_of(patient: str, sample: str) -> bool:
    """P1 starts P1_R2, but not P10_R2."""
    following = sample[len(patient) :][:1]
    return not (following.isdigit() or (following.islower() and patient[-1:].isalpha()))
