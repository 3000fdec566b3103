#!/usr/bin/env python3
"""Write a benchmark workload as FASTA: workload.py NAME [RECORDS] > file

illumina150, mates_1, mates_2, nanopore_cells and screen75 are FASTQ. umis, umis_skewed and
clones are tables, and umi_wide and umi_deep are SAM.
The same name and size always give the same bytes. Real sets are reduced to their
distinct sequences without N, so that every peer solves the same problem on them.
"""

import random
import sys
from collections.abc import Callable, Iterable
from itertools import islice

from simulators import (
    adapter_dimers,
    aligned_reads,
    bacteria,
    bases,
    cell_barcodes,
    cut_to_lengths,
    distinct,
    ests,
    family,
    flanked_barcodes,
    full_16s,
    gapped_scaffolds,
    genome,
    guides,
    hifi_reads,
    instrument_fastq,
    kit_barcodes,
    long_copies,
    long_reads,
    low_complexity,
    nanopore_cells,
    noisy_barcodes,
    paired_clones,
    proteins,
    pseudomonas,
    pyro_reads,
    random_barcodes,
    random_genome,
    random_transcripts,
    read_pairs,
    screen_reads,
    sequences,
    short_reads,
    skewed,
    some_with_n,
    transcripts,
    true_cells,
    umi_rows,
    whitelist,
    with_n,
    with_poly_g,
    with_tails,
    with_three_n,
)

# name: (default number of records, maker given that number)
WORKLOADS: dict[str, tuple[int | None, Callable[[int], Iterable[str]]]] = {
    "reads51": (1_000_000, lambda n: short_reads(genome(), 51)),
    "bisulfite87": (1_000_000, lambda n: short_reads(genome(), 87, bisulfite=True)),
    "reads150": (1_000_000, lambda n: short_reads(genome(), 150)),
    "scale51": (10_000_000, lambda n: short_reads(random_genome(5 * n), 51)),
    "illumina150": (2_000_000, lambda n: short_reads(random_genome(5 * n), 150)),
    "rnaseq75": (None, lambda n: distinct("arabidopsis_rnaseq_75.txt.gz")),
    "smallrna51": (None, lambda n: distinct("smallrna_51.fq.gz")),
    "barcodes15": (None, lambda n: distinct("lineage_rm3_raw.tsv.gz")),
    "amplicon250": (None, lambda n: distinct("16s_250.fa.gz")),
    "amplicon_mixed": (None, lambda n: cut_to_lengths(distinct("16s_250.fa.gz"), 141, 201)),
    "pacbio16s": (None, lambda n: sequences("16s_pacbio.fa.gz")),
    "cdr3": (None, lambda n: distinct("trb_aging.txt.gz", dna=False)),
    "clones": (1_000_000, lambda n: paired_clones()),
    "reads51_n": (1_000_000, lambda n: some_with_n(short_reads(genome(), 51))),
    "barcodes15_n": (None, lambda n: some_with_n(distinct("lineage_rm3_raw.tsv.gz"))),
    "bacteria": (2000, lambda n: bacteria(4_000_000)),
    "whitelist16": (None, lambda n: whitelist()),
    "cells16": (10_000_000, lambda n: cell_barcodes(whitelist())),
    "list34": (None, lambda n: random_barcodes()),
    "noisy34": (100_000, lambda n: noisy_barcodes(random_barcodes())),
    "long5k": (20_000, lambda n: long_reads(n // 4)),
    "gene16s": (None, lambda n: full_16s()),
    "cover150": (100_000, lambda n: short_reads(random_genome(n * 15 // 2), 150)),
    "pyro350": (50_000, lambda n: pyro_reads(genome()[: 35 * n])),
    "mates_1": (1_000_000, lambda n: read_pairs(2 * n, 1)),
    "mates_2": (1_000_000, lambda n: read_pairs(2 * n, 2)),
    "umis": (10_000_000, lambda n: umi_rows(n // 5, 0)),
    "umis_skewed": (10_000_000, lambda n: umi_rows(n // 5, 0.1)),
    "pyro_poly_a": (50_000, lambda n: with_tails(pyro_reads(genome()[: 35 * n]), "A")),
    "est500": (50_000, lambda n: ests(transcripts())),
    "est_scale": (500_000, lambda n: ests(random_transcripts(n // 10))),
    "est_poly_a": (50_000, lambda n: with_tails(ests(transcripts()), "A")),
    "est_long_tails": (50_000, lambda n: with_tails(ests(transcripts()), "A", 50, 70)),
    "est_masked": (50_000, lambda n: with_tails(ests(transcripts()), "NNNN")),
    "est_one_gene": (50_000, lambda n: ests(transcripts()[:1])),
    "drosophila_est": (None, lambda n: sequences("drosophila_est.fa.gz")),
    "proteins": (300_000, lambda n: proteins(pseudomonas())),
    "pseudomonas": (None, lambda n: pseudomonas()),
    "cdna": (None, lambda n: sequences("arabidopsis_ceres_cdna.fa.gz")),
    "reads_16s": (None, lambda n: sequences("16s_250.fa.gz")),
    "low_complexity": (100_000, lambda n: low_complexity(proteins(pseudomonas()))),
    "one_family": (100_000, lambda n: family(0.04)),
    "wide_family": (50_000, lambda n: family(0.1)),
    "random100": (200_000, lambda n: skewed(lambda r, a, b: bases(r, 100))),
    "primers100": (200_000, lambda n: skewed(lambda r, a, b: a + bases(r, 40) + b)),
    "adapter100": (
        200_000,
        lambda n: skewed(lambda r, a, b: bases(r, r.randint(15, 45)) + a + "A" * 55),
    ),
    "identical100": (200_000, lambda n: skewed(lambda r, a, b: 2 * (a + b))),
    "poly_g150": (20_000, lambda n: with_poly_g(short_reads(random_genome(15 * n), 150))),
    "dimer150": (200_000, lambda n: adapter_dimers()),
    "flanked140": (1_000_000, lambda n: flanked_barcodes()),
    "reads100": (200_000, lambda n: short_reads(random_genome(20 * n), 100)),
    "three_n100": (200_000, lambda n: with_three_n(short_reads(random_genome(10 * n), 100))),
    "gapped200k": (2, gapped_scaffolds),
    "hifi11k": (4_000, lambda n: hifi_reads(genome()[: 550 * n])),
    "long2m": (2, lambda n: long_copies()),
    "nanopore_cells": (200_000, nanopore_cells),
    "true_cells": (None, lambda n: true_cells(random.Random(1))),
    "list737k": (None, lambda n: kit_barcodes()),
    "list7m": (None, lambda n: kit_barcodes() + random_barcodes(6_300_000, 16)),
    "guides": (None, lambda n: guides()),
    "screen75": (2_000_000, lambda n: screen_reads()),
    "umi_wide": (2_000_000, lambda n: aligned_reads(n, per_position=2)),
    "umi_deep": (500_000, lambda n: aligned_reads(n, per_position=30_000)),
    "one_n100": (200_000, lambda n: skewed(lambda r, a, b: with_n(r, bases(r, 100)))),
}

if __name__ == "__main__":
    if len(sys.argv) < 2 or sys.argv[1] not in WORKLOADS:
        sys.exit(f"{__doc__}\nNames: {' '.join(WORKLOADS)}")
    size, make = WORKLOADS[sys.argv[1]]
    size = int(sys.argv[2]) if len(sys.argv) > 2 else size
    records = islice(make(size or 0), size)
    if sys.argv[1].startswith(("illumina", "mates", "screen")):
        sys.stdout.writelines(instrument_fastq(records))
    elif sys.argv[1] in ("nanopore_cells", "umi_wide", "umi_deep"):
        sys.stdout.writelines(records)
    elif sys.argv[1] == "clones":
        sys.stdout.write("v_a_gene,cdr3_a_aa,v_b_gene,cdr3_b_aa\n")
        sys.stdout.writelines(records)
    elif sys.argv[1].startswith("umis"):
        sys.stdout.write("cell\tgene\tumi\n")
        sys.stdout.writelines(records)
    else:
        sys.stdout.writelines(f">{i}\n{s}\n" for i, s in enumerate(records))
