"""Writes pairs as the command line does. A name that ends in .gz or .zst compresses."""

from typing import Literal, cast

from . import _core
from ._index import Index
from ._input import Data, paths_of
from ._options import Path, RunOptions, Unpack, among, choice, one_of, run_of, takes, warn
from ._reading import AgainstOptions, files_of, for_search, reader_of
from ._search import TAKERS, PairOptions, Plan, PlanOptions, Search, distance_for_files


@takes(PairOptions, *TAKERS)
def write_pairs(
    data: Data,
    path: Path | None = None,
    distance: int | None = None,
    *,
    format: Literal["tsv", "table"] = "tsv",
    report: Path | None = None,
    ids: Literal["name", "number", "sequence"] = "name",
    against: Data | Index | None = None,
    nearest: bool = False,
    top: int | None = None,
    unique: bool = False,
    sorted: bool = False,
    cigar: bool = False,
    **options: "Unpack[PairOptions]",
) -> int:
    """Writes the result of pairs() as the command does, and returns the number of pairs.

    "table" has each row of a file beside the rows of its partners in the file `against`.
    Pairs.join() does that for DataFrames. `report` is an HTML page with the histogram of each
    sequence's distance to the nearest different one. It needs no `path`.
    """
    table = one_of("format", format, {"tsv": False, "table": True})
    naming = choice("ids", ids, _core.Ids)
    if path is None and (report is None or table or cigar or sorted or ids != "name"):
        raise _core.OptionError("path: the pairs need a file, unless only a report is asked for")
    files, known = files_of(data), files_of(cast(Data, against))
    inputs = [*files, *known, *paths_of(options.get("mate", ())), options.get("germline") or ""]
    _core.check_paths(inputs, [path or "", report or ""])
    outputs = _core.PairFiles(path or "", table, naming, cigar, report or "")
    if not table:
        search = Search(
            data, distance, options, against, nearest=nearest, top=top, unique=unique, sorted=sorted
        )
        return _core.write_pairs(search.core, outputs, search.run("searching"))

    if not files or len(known) != 1:
        raise _core.OptionError(
            'format="table" joins files and one file `against`; Pairs.join() joins DataFrames'
        )
    near = distance_for_files(distance, options)
    plan = Plan(**among(options, PlanOptions))
    reader = reader_of(for_search(options, near.unknown))
    count, warnings = _core.write_file_pairs(
        files,
        known[0],
        reader.core_with_reference(**among(options, AgainstOptions)),
        plan.core(near, reader.aligned, nearest=nearest, top=top, unique=unique),
        outputs,
        run_of("searching", plan.temp_dir, **among(options, RunOptions)),
    )
    warn(warnings)
    return count
