"""slidesort as a metric of scirpy. Only this module imports scirpy."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from scirpy.ir_dist.metrics import DistanceCalculator

from ._pairs import pairs
from ._search import Metric

if TYPE_CHECKING:
    from scipy.sparse import csr_matrix

__all__ = ["SlidesortCalculator"]


class SlidesortCalculator(DistanceCalculator):  # type: ignore[misc, unused-ignore]
    """For scirpy.pp.ir_dist(metric=...). `metric` is "edit" for scirpy's "levenshtein", "hamming"
    or "tcrdist". `threads=0` uses every CPU."""

    def __init__(self, cutoff: int, metric: Metric = "edit", *, threads: int = 0) -> None:
        super().__init__(cutoff)
        self.metric = metric
        self.threads = threads

    def calc_dist_mat(
        self, seqs: Sequence[str], seqs2: Sequence[str] | None = None
    ) -> "csr_matrix":
        """Each distance up to the cutoff, plus 1."""
        return pairs(
            seqs,
            self.cutoff,
            against=seqs2,
            metric=self.metric,
            alphabet="protein",
            threads=self.threads,
        ).to_csr()
