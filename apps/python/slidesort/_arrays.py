"""What the results share. Their arrays are views of the engine's memory, and count from 0."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from pandas import DataFrame


def data_frame(columns: dict[str, Any]) -> "DataFrame":
    """Without the columns that are None. Unsigned numbers would wrap round in a subtraction."""
    from pandas import DataFrame

    return DataFrame(
        {
            name: column.astype(np.int64) if column.dtype.kind == "u" else column
            for name, column in columns.items()
            if column is not None
        }
    )


def objects(texts: list[str] | None) -> NDArray[np.object_] | None:
    return None if texts is None else np.array(texts, object)
