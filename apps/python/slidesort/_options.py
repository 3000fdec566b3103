"""Checks of options, with messages that name them, and the options that every job takes."""

import functools
import inspect
import operator
import os
import sys
import warnings
from collections.abc import Callable, Iterable, Mapping
from enum import Enum
from typing import TYPE_CHECKING, Any, ParamSpec, TypeAlias, TypedDict, TypeVar

import numpy as np

from . import _core
from ._core import OptionError

if sys.version_info >= (3, 11):
    from typing import Unpack as Unpack
elif TYPE_CHECKING:
    from typing_extensions import Unpack as Unpack
else:
    Unpack = None  # only in annotations, which takes() replaces

_Choice = TypeVar("_Choice", bound=Enum)
_Result = TypeVar("_Result")
_Parameters = ParamSpec("_Parameters")

Path: TypeAlias = str | os.PathLike[str]
Progress: TypeAlias = Callable[[str, float], object] | bool | None


def one_of(name: str, value: str, choices: Mapping[str, _Result]) -> _Result:
    if value not in choices:
        raise OptionError(f"{name}: {value!r} is not one of {', '.join(choices)}")
    return choices[value]


def choice(name: str, value: str, choices: type[_Choice]) -> _Choice:
    return one_of(name, value, choices.__members__)


def number(name: str, value: int, least: int = 0, bits: int = 32) -> int:
    if not hasattr(value, "__index__") or not least <= value < 2**bits:
        raise OptionError(
            f"{name}: {value!r} is not a whole number from {least} to {2**bits - 1:,}"
        )
    return operator.index(value)


def flag(name: str, value: object) -> bool:
    if not isinstance(value, int | np.integer | np.bool_) or value not in (0, 1):
        raise OptionError(f"{name}: {value!r} is not True or False")
    return bool(value)


def shard_of(shard: tuple[int, int] | None) -> _core.Shard:
    if shard is None:
        return _core.Shard(1, 1)
    if not isinstance(shard, tuple | list) or len(shard) != 2:
        raise OptionError(f"shard: {shard!r} is not a shard and a number of shards, such as (1, 8)")
    return _core.Shard(number("shard", shard[0], 1), number("shard", shard[1], 1))


def warn(lines: Iterable[str]) -> None:
    """Each warning points to the user's call."""
    for line in lines:
        level, frame = 1, sys._getframe()
        while frame.f_back and frame.f_globals.get("__package__") == __package__:
            level, frame = level + 1, frame.f_back
        warnings.warn(line, stacklevel=level)


def _show_progress(step: str, share: float) -> None:
    print(f"\rslidesort: {step} {int(100 * share)}%", end="\n" * (share == 1), file=sys.stderr)
    sys.stderr.flush()


class RunOptions(TypedDict, total=False):
    threads: int
    progress: Progress


def run_of(
    step: str, temp_dir: Path | None = None, *, threads: int = 0, progress: Progress = None
) -> _core.Run:
    if progress is None or callable(progress):
        show = progress
    else:
        show = _show_progress if flag("progress", progress) else None
    report = functools.partial(show, step) if show else None
    if temp_dir is not None and not os.path.isdir(temp_dir):
        raise OptionError(f"temp_dir: {os.fspath(temp_dir)} is not a folder")
    return _core.Run(number("threads", threads), temp_dir or "", report)


def among(options: Mapping[str, object], group: type) -> dict[str, Any]:
    """Those options that are keys of this TypedDict."""
    return {name: value for name, value in options.items() if name in group.__annotations__}


def takes(
    group: type, *takers: Callable[..., object]
) -> Callable[[Callable[_Parameters, _Result]], Callable[_Parameters, _Result]]:
    """For a function whose **options are the keys of the TypedDict `group`.

    It then refuses other keywords, and help() and completion show each key with its default in
    `takers`, the functions to which the options are passed on. A keyword whose default is a bool
    arrives as a bool.
    """
    known = dict(inspect.signature(run_of).parameters)
    for taker in takers:
        known |= inspect.signature(taker).parameters
    keywords = {
        name: known[name].replace(kind=inspect.Parameter.KEYWORD_ONLY)
        for name in group.__annotations__
    }

    def decorate(function: Callable[_Parameters, _Result]) -> Callable[_Parameters, _Result]:
        signature = inspect.signature(function)
        *own, _ = signature.parameters.values()
        # Spelled-out types would drown the names in help().
        shown = [one.replace(annotation=one.empty) for one in (*own, *keywords.values())]
        signature = signature.replace(parameters=shown)
        flags = {one.name for one in shown if isinstance(one.default, bool)}

        @functools.wraps(function)
        def checked(*args: _Parameters.args, **kwargs: _Parameters.kwargs) -> _Result:
            for name in kwargs.keys() - signature.parameters.keys():
                raise TypeError(
                    f"{function.__qualname__}() got an unexpected keyword argument {name!r}"
                )
            for name in kwargs.keys() & flags:
                kwargs[name] = flag(name, kwargs[name])
            return function(*args, **kwargs)

        checked.__dict__["__signature__"] = signature
        checked.__annotations__ = {
            name: hint for name, hint in function.__annotations__.items() if name != "options"
        } | {name: keyword.annotation for name, keyword in keywords.items()}
        return checked

    return decorate
