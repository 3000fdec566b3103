"""The results under the names that pickles of earlier releases have for them."""

from ._barcode_results import Barcodes
from ._cluster_results import LEFT_OUT, Change, Clusters, ShardOrigin
from ._overlap_results import Overlaps
from ._pair_results import Pairs, SampleOverlap

__all__ = [
    "LEFT_OUT",
    "Barcodes",
    "Change",
    "Clusters",
    "Overlaps",
    "Pairs",
    "SampleOverlap",
    "ShardOrigin",
]
