"""The analysis of docs/examples/scirpy_clonotypes.py, against scirpy's own distances."""

import os
import runpy
import subprocess
import sys
import types
from pathlib import Path

import pytest
import scirpy as ir

from slidesort.scirpy import SlidesortCalculator

pytestmark = pytest.mark.filterwarnings("ignore:.*unequal lengths")


@pytest.fixture(scope="module")
def example(checkout):
    return types.SimpleNamespace(**runpy.run_path(checkout / "docs/examples/scirpy_clonotypes.py"))


@pytest.fixture(scope="module")
def cells(example):
    if "SLIDESORT_DATA" not in os.environ:
        pytest.skip("SLIDESORT_DATA is not set")
    return example.read_cells(Path(os.environ["SLIDESORT_DATA"]) / "tcr_10x_pbmc3_contigs.csv.gz")


@pytest.mark.parametrize(
    ("ours", "theirs", "cutoff"),
    [("tcrdist", "tcrdist", 15), ("edit", "levenshtein", 2), ("hamming", "hamming", 2)],
)
def test_the_distances_and_clonotype_clusters_are_scirpys(ours, theirs, cutoff, example, cells):
    example.add_clonotype_clusters(cells, SlidesortCalculator(cutoff, ours))
    ir.pp.ir_dist(cells, sequence="aa", metric=theirs, cutoff=cutoff, n_jobs=1)
    ir.tl.define_clonotype_clusters(
        cells, sequence="aa", metric=theirs, receptor_arms="any", dual_ir="any"
    )
    for arm in ("VJ", "VDJ"):
        found, expected = (
            cells.uns[f"ir_dist_aa_{name}"][arm]["distances"] for name in ("custom", theirs)
        )
        assert expected.nnz > expected.shape[0] > 1000
        assert (found != expected).nnz == 0
    assert cells.obs.cc_aa_custom.equals(cells.obs[f"cc_aa_{theirs}"])
    assert 500 < cells.obs.cc_aa_custom.nunique() < len(cells)


def test_a_query_against_a_reference_is_scirpys():
    queries = ["CASSLGQAYEQYF", "CAGGGACAT", "CSARDRTGNGYTF", "CASSLGQAYEQYF"]
    reference = ["CASSIGQAYEQYF", "CASSLGQAWYEQYF", "CAGGGACAT"]
    calculator = SlidesortCalculator(2, "edit")
    found = ir.ir_dist.sequence_dist(queries, reference, metric=calculator)
    expected = ir.ir_dist.sequence_dist(queries, reference, metric="levenshtein", cutoff=2)
    assert expected.nnz == 5
    assert (found != expected).nnz == 0


def test_the_calculator_takes_a_receptor_arm_without_sequences():
    calculator = SlidesortCalculator(15, "tcrdist")
    assert calculator.calc_dist_mat([]).shape == (0, 0)
    assert calculator.calc_dist_mat(["CASSLGQAYEQYF"], []).shape == (1, 0)


def test_importing_slidesort_imports_no_optional_package():
    script = "import sys, slidesort; print(*{'scirpy', 'scipy', 'pandas'} & sys.modules.keys())"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "\n"
