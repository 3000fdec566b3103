"""Clonotype clusters by scirpy, with slidesort as its distance calculator.

python scirpy_clonotypes.py filtered_contig_annotations.csv > clonotypes.tsv
"""

import sys

import scirpy as ir
from anndata import AnnData

from slidesort.scirpy import SlidesortCalculator


def read_cells(path: str) -> AnnData:
    cells = ir.io.read_10x_vdj(path)
    ir.pp.index_chains(cells)
    ir.tl.chain_qc(cells)
    return cells


def add_clonotype_clusters(cells: AnnData, calculator: SlidesortCalculator) -> None:
    """Adds the column cc_aa_custom to cells.obs."""
    ir.pp.ir_dist(cells, sequence="aa", metric=calculator)
    ir.tl.define_clonotype_clusters(
        cells, sequence="aa", metric="custom", receptor_arms="any", dual_ir="any"
    )


if __name__ == "__main__":
    cells = read_cells(sys.argv[1])
    add_clonotype_clusters(cells, SlidesortCalculator(15, "tcrdist"))
    cells.obs[["cc_aa_custom", "cc_aa_custom_size"]].to_csv(sys.stdout, sep="\t")
