# Each sample's aligned reads, in any order. Paths start from the folder in which Snakemake runs.
samples:
  cells: data/cells.bam

# Where dedup and count find the UMI, the cell and the gene.
flags: --extract-umi-method=tag --umi-tag=UB --per-cell --cell-tag=CB --per-gene --gene-tag=GX
