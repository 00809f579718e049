"""Errors are worded for the command line. These are the same errors for a caller in Python."""

import json
import re
from collections.abc import Callable
from functools import wraps
from typing import Any

from hazard.errors import InputError

_SETTING = re.compile(r"--set ([\w.]+)=([^\s,;]*)")


def in_python_terms(function: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(function)
    def public(*args: Any, **kwargs: Any) -> Any:
        try:
            return function(*args, **kwargs)
        except InputError as error:
            reword(error, _as_overrides)
            raise

    public.__module__ = "hazard"  # where pickle finds it
    return public


def reword(error: InputError, change: Callable[[str], str]) -> None:
    for one in {error, *error.errors}:
        one.cause = change(one.cause)
        one.file, one.place = (text and change(text) for text in (one.file, one.place))
        if one.errors[0] is one:
            one.args = (one.cause,)


def _as_overrides(text: str) -> str:
    return _SETTING.sub(_as_dict, text).replace("--set", "overrides")


def _as_dict(setting: re.Match[str]) -> str:
    try:
        value = json.loads(setting[2])
    except ValueError:
        value = setting[2]
    return f"overrides={ {setting[1]: value} }"
