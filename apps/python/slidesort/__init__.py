"""Finds every pair of similar sequences in a collection, exactly.

>>> import slidesort
>>> found = slidesort.pairs(["ACGTACGT", "ACGTACGA", "TTTTTTTT"], distance=1)
>>> found.first.tolist(), found.second.tolist(), found.distance.tolist()
([0], [1], [1])
"""

from ._barcodes import barcodes, write_barcodes
from ._clusters import cluster, cluster_changes, est, nr
from ._core import Error, OptionError
from ._core import version as __version__
from ._dedup import dedup
from ._index import Index
from ._input import Sequences
from ._output import write_clusters, write_kept
from ._overlaps import overlap
from ._pair_files import write_pairs
from ._pairs import count_pairs, iter_pairs, pairs, sample_overlap
from ._reading import read
from ._results import LEFT_OUT, Barcodes, Change, Clusters, Overlaps, Pairs, SampleOverlap

__all__ = [
    "LEFT_OUT",
    "Barcodes",
    "Change",
    "Clusters",
    "Error",
    "Index",
    "OptionError",
    "Overlaps",
    "Pairs",
    "SampleOverlap",
    "Sequences",
    "__version__",
    "barcodes",
    "cluster",
    "cluster_changes",
    "count_pairs",
    "dedup",
    "est",
    "iter_pairs",
    "nr",
    "overlap",
    "pairs",
    "read",
    "sample_overlap",
    "write_barcodes",
    "write_clusters",
    "write_kept",
    "write_pairs",
]
