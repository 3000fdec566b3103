"""Tables in memory: a dict of columns, or a table of pandas, polars or Arrow.

Each is known by its methods, so that no such package is imported.
"""

from collections.abc import Mapping
from typing import Any

from ._core import OptionError
from ._input import is_missing, items_of


def is_table(source: object) -> bool:
    # Asking a LazyFrame for its columns would run part of its query.
    if hasattr(type(source), "collect_schema") and hasattr(type(source), "collect"):
        raise TypeError("a LazyFrame has no rows yet; pass the result of its collect()")
    return isinstance(source, Mapping) or hasattr(source, "columns")


def _text_of(cell: object) -> object:
    """Numbers, such as counts and positions, become text."""
    if cell is None or isinstance(cell, str | bytes):
        return cell
    return None if is_missing(cell) else str(cell).removesuffix(".0")


class TableColumns:
    """Finds columns as in a file: by the exact name, the name in any case, or a number from 1."""

    def __init__(self, table: Any) -> None:  # noqa: ANN401
        self._table = table
        # The type is asked, since a pandas DataFrame has an attribute for each of its columns.
        self._arrow = hasattr(type(table), "column_names")
        polars = hasattr(type(table), "get_column")
        self._keys = list(table.column_names if self._arrow else table.columns if polars else table)
        self._headings = [str(key) for key in self._keys]

    def places(self, name: str) -> list[int]:
        numbered = list(enumerate(self._headings))
        return (
            [i for i, heading in numbered if heading == name]
            or [i for i, heading in numbered if heading.lower() == name.lower()]
            or [i for i, _ in numbered if str(i + 1) == name]
        )

    def cells(self, name: str) -> list[object]:
        places = self.places(name)
        if len(places) != 1:
            raise OptionError(
                f"{'more than one' if places else 'no'} column is named {name!r}; "
                f"there are {', '.join(self._headings)}"
            )
        return self._cells_at(places[0])

    def all(self) -> list[tuple[str, list[object]]]:
        return [(heading, self._cells_at(i)) for i, heading in enumerate(self._headings)]

    def transposed(self, heading: str) -> list[tuple[str, list[object]]]:
        """The column names under `heading`, and a column for each row. A row is named by its first
        cell if that is text, or else by pandas' index."""
        columns = self.all()
        if columns and not str(next(iter(columns[0][1]), "")).replace(".", "").isdigit():
            names = columns.pop(0)[1]
        elif hasattr(type(self._table), "iloc"):
            names = list(self._table.index)
        else:
            raise OptionError("wide: the first column must name the samples")
        rows = [(str(name), [cells[i] for _, cells in columns]) for i, name in enumerate(names)]
        return [(heading, [name for name, _ in columns]), *rows]

    def _cells_at(self, place: int) -> list[object]:
        if self._arrow:
            column = self._table.column(place)
        elif hasattr(type(self._table), "iloc"):
            column = self._table.iloc[:, place]
        else:
            column = self._table[self._keys[place]]
        return list(map(_text_of, items_of(column)))
