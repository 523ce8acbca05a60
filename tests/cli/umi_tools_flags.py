"""The long flags of each command of UMI-tools 1.1.6, the hidden ones too."""

EVERY_COMMAND = """
    compresslevel edit-distance-threshold error help help-extended log log2stderr method per-cell
    random-seed read-length soft-clip-threshold spliced-is-unique stdin stdout temp-dir timeit
    timeit-header timeit-name verbose version
"""
ALIGNMENTS = """
    assigned-status-tag cell-tag cell-tag-delimiter cell-tag-split chimeric-pairs chrom
    extract-umi-method filter-umi gene-tag gene-transcript-map ignore-tlen ignore-umi in-sam
    mapping-quality no-sort-output out-sam output-unmapped paired per-contig per-gene
    skip-tags-regex subset umi-separator umi-tag umi-tag-delimiter umi-tag-split umi-whitelist
    umi-whitelist-paired unmapped-reads unpaired-reads
"""
WRITING = "buffer-whole-contig multimapping-detection-method whole-contig"
OWN = {
    "dedup": f"{ALIGNMENTS} {WRITING} output-stats",
    "group": f"{ALIGNMENTS} {WRITING} group-out output-bam umi-group-tag",
    "count": f"{ALIGNMENTS} wide-format-cell-counts",
    "count_tab": "barcode-separator",
}
FLAGS = {
    command: [f"--{name}" for name in f"{EVERY_COMMAND} {own}".split()]
    for command, own in OWN.items()
}
