"""How each copy-number caller writes its segments and its purity."""

from clonekit_formats.roles import Dialect

_FACETS = "seg nummark nhet cnlr.* mafr.* segclust cf tcn lcn ploidy"
_PURPLE = ".*baf.* segment.*support method depthwindowcount gccontent (min|max)start"
_ABSOLUTE = (
    "nprobes length segsigma w .*copyratio (expected|rescaled|corrected).* ccfci.* "
    "cancercellfrac.* subclonal.* .*hz loh totalamp biallelic hscr.*"
)
ASCAT_NGS_HEADER = (
    *("seg_no", "Chromosome", "chromStart", "chromEnd"),
    *(f"{kind}.copy.number.in{of}" for of in ("Normal", "Tumour") for kind in ("total", "minor")),
)
FREEC_HEADER = ("chr", "start", "end", "copy number", "alteration", "genotype", "uncertainty")
"""The columns of the two tables that are written without a header."""

SEGMENTS = (
    Dialect(
        "FACETS",
        marks="tcn.em lcn.em",
        headers={"total_cn": "tcn.em", "minor": "lcn.em", "fraction": "cf.em", "sample": "ID"},
        harmless=_FACETS,
        unit="cell_fraction",
    ),
    Dialect(
        "FACETS",
        marks="tcn lcn cf",
        headers={"fraction": "cf", "sample": "ID"},
        harmless=_FACETS,
        unit="cell_fraction",
    ),
    Dialect(
        "TITAN",
        marks="TITAN_call",
        headers={
            "start": "Start_Position.bp. start start_position",
            "end": "End_Position.bp. end end_position",
            "total_cn": "Corrected_Copy_Number Copy_Number",
            "major": "Corrected_MajorCN MajorCN",
            "minor": "Corrected_MinorCN MinorCN",
            "fraction": "Cellular_Prevalence Clonal_Frequency",
        },
        harmless="length.* median.* titan.* clonalcluster logr.* correctedcall correctedlogr "
        "correctedratio (start|end)snp copynumber (major|minor)cn",
        unit="ccf",
    ),
    Dialect(
        "PhyloWGS",
        marks="chromosome start end minor_cn major_cn cellular_prevalence",
        headers={"fraction": "cellular_prevalence"},
        unit="cell_fraction",
    ),
    Dialect(
        "Sequenza",
        marks="start.pos end.pos CNt",
        headers={"major": "A", "minor": "B"},
        harmless="bf (n|sd)(baf|ratio) depthratio lpp",
    ),
    Dialect(
        "CNVkit",
        marks="chromosome start end gene log2 cn",
        headers={"major": "cn1", "minor": "cn2"},
        harmless="gene log2 baf depth probes weight ci(lo|hi) pttest",
        first_base=0,
    ),
    Dialect(
        "PURPLE",
        marks="copyNumber minorAlleleCopyNumber",
        harmless=_PURPLE,
    ),
    Dialect(
        "PURPLE",
        marks="copyNumber minorAllelePloidy",
        headers={"major": "majorAllelePloidy", "minor": "minorAllelePloidy"},
        harmless=_PURPLE,
    ),
    Dialect(
        "PureCN",
        marks="arm C M",
        headers={"total_cn": "C", "minor": "M"},
        harmless="arm type segmean num(mark|snps) mflagged maf.*",
    ),
    Dialect(
        "PureCN",
        marks="seg.mean C",
        headers={"total_cn": "C", "minor": "M"},
        harmless="type segmean num(mark|snps) mflagged maf.*",
    ),
    *(
        Dialect(
            "Control-FREEC",
            marks=f"copy_number {mark}",
            headers={"minor": "genotype"},
            harmless="status alteration uncertainty .*pvalue somaticgermline p.*ofgermline",
            first_base=0,
        )
        for mark in ("genotype", "WilcoxonRankSumTestPvalue", "alteration")
    ),
    Dialect(
        "ABSOLUTE",
        marks="Start.bp End.bp n_probes",
        headers={"total_cn": "modal_cn modal_total_cn"},
        harmless=_ABSOLUTE,
    ),
    Dialect(
        "ascatNgs",
        marks="total.copy.number.inTumour minor.copy.number.inTumour",
        headers={
            "total_cn": "total.copy.number.inTumour",
            "minor": "minor.copy.number.inTumour",
            "normal_cn": "total.copy.number.inNormal",
        },
        harmless="segno minorcopynumberinnormal",
    ),
    Dialect(
        "ichorCNA",
        marks="Corrected_Copy_Number",
        headers={"total_cn": "Corrected_Copy_Number"},
        harmless="nummark copynumber .*logr.* .*call subclonestatus",
    ),
    Dialect(
        "CNAqc",
        marks="from to Major minor",
        headers={
            "start": "from",
            "end": "to",
            "fraction": "CCF",
            "major2": "Major_2",
            "minor2": "minor_2",
        },
        harmless="length size n segmentid covratio",
        unit="ccf",
    ),
)

BATTENBERG = Dialect(
    "Battenberg",
    marks="chr startpos endpos nMaj1_A nMin1_A frac1_A",
    headers={
        "major": "nMaj1_A",
        "minor": "nMin1_A",
        "fraction": "frac1_A",
        "major2": "nMaj2_A",
        "minor2": "nMin2_A",
        "fraction2": "frac2_A",
    },
    harmless=r"baf pval logr ntot sdfrac.* frac1[a-f]\d+ (nmaj|nmin|frac)[12][b-f]",
    unit="ccf",
)

PURITIES = (
    Dialect("Sequenza", marks="cellularity ploidy.estimate", harmless="ploidy.*", best_row=1),
    Dialect("Sequenza", marks="cellularity SLPP", harmless="ploidy slpp", best_row=0),
    Dialect(
        "PURPLE",
        marks="purity normFactor",
        harmless="normfactor score .*proportion.* .*ploidy (min|max)purity .*status version "
        "somaticpenalty wholegenomeduplication msindelspermb tml tmbpermb svtumor.* runmode "
        "targeted",
        best_row=0,
    ),
    Dialect(
        "ASCAT",
        marks="purity goodness_of_fit",
        harmless="ploidy goodnessoffit (tumour|normal)mapd (gc|rt)correction.* n(het|segs).* "
        "frachomo homdel.* loh mode.* wgd gi",
    ),
    Dialect(
        "DPClust",
        marks="subsample datafile cellularity",
        headers={"sample": "subsample", "patient": "sample"},
        harmless="datafile cnadatafile indeldatafiles",
    ),
    Dialect(
        "PureCN",
        marks="Sampleid Purity Flagged",
        harmless="ploidy contamination flagged failed curated comment",
    ),
    Dialect(
        "facets-suite",
        marks="purity dipLogR",
        harmless="runtype ploidy diplogr .*version .*cval snpnbhd minnhet ndepth genome.* seed "
        "flags inputfile fractioncna hypoploid fractionloh lst ntai hrdloh",
    ),
    Dialect(
        "ABSOLUTE",
        marks="call_status purity",
        harmless="array callstatus ploidy genomedoublings delta coveragefor.* .*fraction",
    ),
    Dialect("", marks="", harmless="ploidy psi"),
)

FAILED_FIT = {
    "status": "NO_TUMOU?R|FAIL.*",  # PURPLE
    "Failed": "TRUE",  # PureCN
    "call status": "failed|non-aneuploid|low purity|high entropy|high non-clonal",  # ABSOLUTE
}
"""The columns in which a caller disowns its purity, and the words with which it does."""
