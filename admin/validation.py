"""Mistakes in a TOML file's settings, in a user's words."""

from collections.abc import Iterator, Sequence
from difflib import get_close_matches
from typing import Any, get_args

from pydantic import BaseModel
from pydantic_core import ErrorDetails

from valuation.terms import ALWAYS


def _models(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models(argument)


def _keys_at(model: type[BaseModel], path: Sequence[str | int]) -> list[str]:
    for step in path:
        if step in model.model_fields:
            model = next(_models(model.model_fields[str(step)].annotation), model)
    return list(model.model_fields)


def describe(model: type[BaseModel], error: ErrorDetails, *within: str) -> str:
    """A validation error as a user would want it: the key, what was found and what was expected."""
    path = error["loc"]
    place = ".".join(str(step) for step in (*within, *path) if step != ALWAYS)
    if error["type"] == "extra_forbidden":
        known = _keys_at(model, path[:-1])
        close = get_close_matches(str(path[-1]).lower(), known, n=1)
        hint = f"did you mean {close[0]}?" if close else f"expected one of {', '.join(known)}"
        return f"{place}: unknown key; {hint}"
    if error["type"] == "missing":
        return f"{place}: this key is required"
    expected = error["msg"].removeprefix("Value error, ").removeprefix("Input should be ")
    found = "" if isinstance(error["input"], dict) else f"found {error['input']!r}, "
    return f"{place}: {found}expected {expected[0].lower()}{expected[1:]}"
