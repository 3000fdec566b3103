"""The names and letters of the records in a result."""

from typing import Any, Literal, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._core import OptionError

Ids: TypeAlias = Literal["position", "number", "name", "sequence"]


class Labelled(Protocol):
    """Sequences or an Index."""

    def _labels(self, records: NDArray[np.uint32], letters: bool) -> list[str]: ...


class Labels:
    """The collections on the two sides of a result, if it has them. Pickling drops them."""

    def __init__(self, first: Labelled | None = None, second: Labelled | None = None) -> None:
        self._sides = first, second

    def __reduce__(self) -> tuple[type["Labels"], tuple[()]]:
        return Labels, ()

    def of(self, side: Literal[0, 1], records: NDArray[np.uint32], ids: Ids) -> NDArray[Any]:
        if ids in ("position", "number"):
            return records.astype(np.int64) + (ids == "number")
        if ids not in ("name", "sequence"):
            raise OptionError(f"ids: {ids!r} is not one of position, number, name, sequence")
        sequences = self._sides[side]
        if sequences is None:
            raise OptionError(
                f"ids: no {ids}s are kept after pickling or copying, nor in clustering files "
                "under max_memory"
            )
        distinct, places = np.unique(records, return_inverse=True)
        return np.array(sequences._labels(distinct, ids == "sequence"), object)[places]


NO_LABELS = Labels()
