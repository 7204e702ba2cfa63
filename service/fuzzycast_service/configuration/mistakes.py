"""Puts pydantic's errors into the file's terms. They never quote a value, which could be a secret."""

import difflib
import re
from collections.abc import Sequence
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

_CURES = {
    "missing": "is required: add it",
    "float_type": "must be a number, without quotes",
    "int_type": "must be a whole number, without quotes",
    "bool_type": "must be true or false, without quotes",
    "string_type": "must be text, in quotes",
    "model_type": "must be a table, such as { key = 1 }",
    "dict_type": 'must be a table, such as { key = "value" }',
}
_HEADINGS = {"streams": "[[streams]]", "alerts": "[[alerts]]", "receivers": "[receivers.NAME]"}
_UNION_BRANCH = re.compile(r"[\w-]+\[.*|constrained-\w+|float|int|str")  # pydantic adds these to a path


def describe(error: ValidationError, root: type[BaseModel]) -> list[str]:
    """A line for each key that is wrong."""
    cures: dict[str, list[str]] = {}
    for each in error.errors(include_url=False, include_input=False):
        path = [part for part in each["loc"] if not _UNION_BRANCH.fullmatch(str(part))]
        key = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in path)
        cures.setdefault(key.removeprefix("."), []).append(_cure(each, root))
    return [f"{key}: {', or '.join(dict.fromkeys(choices))}" for key, choices in cures.items()]


def _cure(error: ErrorDetails, root: type[BaseModel]) -> str:
    kind, (*parents, key) = error["type"], error["loc"]
    if kind == "extra_forbidden":
        known = _keys_at(root, parents)
        if close := difflib.get_close_matches(str(key), known, n=1):
            return f"is not a known key: did you mean `{close[0]}`?"
        return "is not a known key: remove it" + (f", or use one of {', '.join(known)}" if known else "")
    if len(parents) < 2 and kind in ("list_type", "dict_type", "model_type"):
        return f"must be written under the heading {_HEADINGS[str(error['loc'][0])]}"
    return _CURES.get(kind) or re.sub(r"^\w+ should ", "must ", error["msg"].removeprefix("Value error, "))


def _keys_at(root: type[BaseModel], path: Sequence[str | int]) -> list[str]:
    """The keys of the table at `path`, as far as annotations tell them."""
    kind: Any = root
    for part in path:
        if fields := getattr(kind, "model_fields", None):
            kind = fields[part].annotation if part in fields else None
        else:  # a list's or a dict's items
            kind = next(reversed(get_args(kind)), None)
    return list(getattr(kind, "model_fields", ()))
