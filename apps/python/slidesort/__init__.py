"""Finds every pair of similar sequences in a collection, exactly.

>>> import slidesort
>>> found = slidesort.pairs(["ACGTACGT", "ACGTACGA", "TTTTTTTT"], distance=1)
>>> found.first.tolist(), found.second.tolist(), found.distance.tolist()
([0], [1], [1])
"""

from ._core import Error, OptionError
from ._core import version as __version__
from ._input import Sequences, read
from ._jobs import cluster, est, nr, overlap, pairs, sample_overlap
from ._output import write_clusters, write_kept
from ._results import LEFT_OUT, Clusters, Overlaps, Pairs, SampleOverlap

__all__ = [
    "LEFT_OUT",
    "Clusters",
    "Error",
    "OptionError",
    "Overlaps",
    "Pairs",
    "SampleOverlap",
    "Sequences",
    "__version__",
    "cluster",
    "est",
    "nr",
    "overlap",
    "pairs",
    "read",
    "sample_overlap",
    "write_clusters",
    "write_kept",
]
