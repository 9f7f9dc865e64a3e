"""Matching pandas arguments by their labels, where NumPy would pair them by position."""

import inspect
import sys
from collections.abc import Callable
from dataclasses import is_dataclass, replace
from functools import wraps
from typing import Any, Literal, TypeVar, cast

import numpy as np

_Function = TypeVar("_Function", bound=Callable[..., Any])
_REMEDY = "Give them the same labels, each once, or pass .to_numpy() to pair them by position."


class Labelled:
    """An object with a row for each element of its arguments."""

    labels: Any = None
    """The pandas index of its rows, if it was made from any Series."""


def by_index(
    elements: Literal["rows", "days", "points"] = "rows", apart: str = "", by_row: str = ""
) -> Callable[[_Function], _Function]:
    """Hands the function arrays, with every Series and frame in the order of the first. Other labels are refused.

    Elements that are rows come out again, and if any had to be reordered they come with their labels. Days are put
    in order of time, if their labels are times. Points only go into a result.
    The argument `apart` has labels of its own. The argument `by_row` is a table with a row for each element.
    """

    def decorate(function: _Function) -> _Function:
        signature = inspect.signature(function)

        @wraps(function)
        def matched(*args: Any, **kwargs: Any) -> Any:
            pandas = sys.modules.get("pandas")  # Without it, no argument can be one of its own.
            if not pandas or not any(_axes(pandas, each) for each in (*args, *kwargs.values())):
                return function(*args, **kwargs)
            call = signature.bind(*args, **kwargs)
            given = {name: each for name, each in call.arguments.items() if name != apart}
            axes = {name: _axes(pandas, each)[: 1 if name == by_row else None] for name, each in given.items()}
            order = _common_order(axes, in_time=elements == "days")
            moved = [name for name, own in axes.items() if not _are_same(own, order)]
            for name, each in given.items():
                if isinstance(each, pandas.Series | pandas.DataFrame):
                    call.arguments[name] = _arranged(each, axes[name], order)
                elif name in moved or (moved and isinstance(each, list | tuple | np.ndarray) and np.size(each) > 1):
                    raise ValueError(f"the arguments differ in order, and {name} cannot be reordered. {_REMEDY}")
            result = function(*call.args, **call.kwargs)
            if elements != "rows" or not order:
                return result
            if isinstance(made := given.get("self") if result is None else result, Labelled) and len(order) == 1:
                object.__setattr__(made, "labels", order[0])
                return result
            return _with_labels(pandas, result, order) if moved else result

        return cast(_Function, matched)

    return decorate


def _axes(pandas: Any, argument: Any) -> list[Any]:
    if isinstance(argument, pandas.Series | pandas.DataFrame):
        return argument.axes
    return [argument.labels] if isinstance(argument, Labelled) and argument.labels is not None else []


def _common_order(axes: dict[str, list[Any]], in_time: bool) -> list[Any]:
    """Axes are matched from the last, as both NumPy and pandas match a frame's columns to a Series."""
    order: list[Any] = []
    for depth in range(max(map(len, axes.values()), default=0), 0, -1):
        (first, labels), *others = ((name, own[-depth]) for name, own in axes.items() if len(own) >= depth)
        for name, own in (each for each in others if not each[1].equals(labels)):
            if odd := [*labels.difference(own, sort=False)[:3], *own.difference(labels, sort=False)[:3]]:
                raise ValueError(f"{first} and {name} have different labels: only one has {odd}. {_REMEDY}")
            if not (labels.is_unique and own.is_unique):
                raise ValueError(f"{first} and {name} are in different orders, and a label repeats. {_REMEDY}")
        is_time = labels.inferred_type in ("datetime64", "datetime", "date", "period")
        order.append(labels.sort_values() if in_time and is_time and labels.is_unique else labels)
    return order


def _are_same(own: list[Any], order: list[Any]) -> bool:
    return all(labels.equals(wanted) for labels, wanted in zip(reversed(own), reversed(order), strict=False))


def _arranged(argument: Any, own: list[Any], order: list[Any]) -> np.ndarray:
    values = np.asarray(argument)
    if values.dtype == object:  # A nullable column holds pd.NA, which no loop takes.
        values = np.asarray(argument.astype(object).where(argument.notna(), np.nan).infer_objects())
    for axis, (labels, wanted) in enumerate(zip(own, order[-len(own) :], strict=True)):
        if not labels.equals(wanted):
            values = values.take(labels.get_indexer(wanted), axis)
    return values


def _with_labels(pandas: Any, result: Any, order: list[Any]) -> Any:
    if isinstance(result, np.ndarray):
        if result.shape == (*map(len, order),):
            return (pandas.Series if len(order) == 1 else pandas.DataFrame)(result, *order)
        return pandas.DataFrame(result, order[0]) if result.ndim == 2 and len(result) == len(order[0]) else result
    if type(result) is tuple:
        return tuple(_with_labels(pandas, each, order) for each in result)
    if is_dataclass(result) and not isinstance(result, type):
        return replace(result, **{name: _with_labels(pandas, each, order) for name, each in vars(result).items()})
    return result
