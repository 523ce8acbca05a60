"""Which flags came first, so that a new flag never takes over an abbreviation.

Each command lists the long flags of the tool that it replaces, if there is one, and then those that
each of our releases added. Of the flags that an abbreviation fits, the oldest is meant. A flag that
is not listed is the newest, so adding one needs no change here. A release adds its line.
"""

_EVERY_UMI_TOOL = """
    compresslevel error help help-extended log log2stderr random-seed stdin stdout temp-dir timeit
    timeit-header timeit-name verbose version
"""
_GROUPING = f"""{_EVERY_UMI_TOOL}
    edit-distance-threshold method per-cell read-length soft-clip-threshold spliced-is-unique
"""
_ALIGNMENTS = f"""{_GROUPING}
    assigned-status-tag cell-tag cell-tag-delimiter cell-tag-split chimeric-pairs chrom
    extract-umi-method filter-umi gene-tag gene-transcript-map ignore-tlen ignore-umi in-sam
    mapping-quality no-sort-output out-sam output-unmapped paired per-contig per-gene
    skip-tags-regex subset umi-separator umi-tag umi-tag-delimiter umi-tag-split umi-whitelist
    umi-whitelist-paired unmapped-reads unpaired-reads
"""
_WRITING = f"{_ALIGNMENTS} buffer-whole-contig multimapping-detection-method whole-contig"
_BARCODES = f"""{_EVERY_UMI_TOOL}
    3prime bc-pattern bc-pattern2 extract-method filtered-out filtered-out2
    ignore-read-pair-suffixes read2-in read2-only subset-reads
"""

GENERATIONS = {
    "extract": {
        "UMI-tools": f"""{_BARCODES}
            blacklist correct-umi-threshold either-read either-read-resolve error-correct-cell
            filter-cell-barcode filter-umi quality-encoding quality-filter-mask
            quality-filter-threshold read2-out read2-stdout reads-subset reconcile-pairs retain-umi
            umi-correct-log umi-separator umi-whitelist umi-whitelist-paired whitelist""",
        "0.2.0": "interleaved json kit no-usage summary tags threads umi-from-comment umi-in",
    },
    "whitelist": {
        "UMI-tools": f"""{_BARCODES}
            allow-threshold-error ed-above-threshold error-correct-threshold expect-cells
            knee-method method plot-prefix set-cell-number""",
        "0.2.0": "interleaved json kit no-usage summary threads",
    },
    "dedup": {
        "UMI-tools": f"{_WRITING} output-stats",
        "0.1.0": """distance index json keep keep-all-mates mark-duplicates no-usage reference
            report scheduler summary threads workers write-index""",
        "0.2.0": """cram-version duplex gtf include-introns per-template position-tolerance strand
            umi-pattern""",
    },
    "group": {
        "UMI-tools": f"{_WRITING} group-out output-bam umi-group-tag",
        "0.1.0": "distance index json no-usage reference report summary threads write-index",
        "0.2.0": """cram-version duplex gtf include-introns per-template position-tolerance
            scheduler strand tag-mates umi-pattern workers""",
    },
    "count": {
        "UMI-tools": f"{_ALIGNMENTS} wide-format-cell-counts",
        "0.1.0": "distance index json matrix no-usage reference scheduler summary threads workers",
        "0.2.0": """cell-whitelist expect-cells gtf h5ad include-introns invalid-umis
            multi-gene-umis preset report strand umi-pattern""",
    },
    "count_tab": {
        "UMI-tools": f"{_GROUPING} barcode-separator",
        "0.1.0": "distance index json no-usage summary",
        "0.2.0": "umi-pattern",
    },
    "prepare_for_rsem": {
        "UMI-tools": f"{_EVERY_UMI_TOOL} sam tags",
        "0.2.0": "json no-usage reference summary threads",
    },
    "collapse": {
        "0.1.0": """compresslevel consensus distance edit-distance-threshold help help-extended
            index input input1 input2 insert-distance json method output output1 output2 report
            summary tag temp-dir threads umi-length umi-separator version""",
        "0.2.0": "interleaved phred-offset quiet umi-pattern",
    },
    "starcode": {
        "starcode": """cluster-ratio connected-comp dist help input input1 input2 non-redundant
            output output1 output2 print-clusters quiet seq-id sphere threads tidy version""",
        "0.1.0": "engine help-extended json report summary",
    },
    "pairs": {
        "0.1.0": """dist distance engine gap-extend gap-open help help-extended input json mst
            output quiet summary threads version""",
    },
    "align": {
        "0.1.0": """epsilon format forward help help-extended json max-repeat-length
            max-repeat-seeds min-length output quiet reverse summary threads version x-drop""",
    },
    "compare": {
        "0.1.0": """coverage exact forward help help-extended json linkage max-reads names output
            plot quiet random-seed reference summary target-coverage threads tree variant
            version""",
    },
    "report": {"0.2.0": "help help-extended output version"},
    "install_shims": {"0.2.0": "force help help-extended version"},
}


def generation(command: str, flag: str) -> int:
    """0 for the command's oldest flags, and more for each later set."""
    sets = GENERATIONS.get(command.replace("-", "_"), {}).values()
    name = flag.removeprefix("--")
    return next((age for age, names in enumerate(sets) if name in names.split()), len(sets))
