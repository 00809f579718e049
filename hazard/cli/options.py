"""What the commands' options have in common, so that lists, numbers and formats read alike everywhere."""

import argparse
import re
from collections.abc import Callable
from contextlib import suppress
from typing import Any

FORMAT: dict[str, Any] = {"choices": ("table", "csv", "json"), "default": "table"}


def items(text: str) -> list[str]:
    """Split at commas, but not at one inside brackets."""
    return [item.strip() for item in re.split(r",(?![^(]*\))", text)]


def numbers(text: str) -> list[float]:
    try:
        return [float(item) for item in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not numbers with commas between them") from None


def exactly(count: int, form: str) -> Callable[[str], list[float]]:
    """The type of an option that takes `count` numbers."""

    def parse(text: str) -> list[float]:
        with suppress(argparse.ArgumentTypeError):
            if len(found := numbers(text)) == count:
                return found
        raise argparse.ArgumentTypeError(f"{text!r} is not {form}")

    return parse


def pair(text: str, form: str) -> tuple[str, str]:
    """What stands before and after the first `=`."""
    name, _, value = text.partition("=")
    if not value:
        raise argparse.ArgumentTypeError(f"{text!r} is not {form}")
    return name.strip(), value


def several(metavar: str, help: str, type: Callable[[str], list[Any]] = items) -> dict[str, Any]:
    """The settings of an option that takes a list, and may be repeated."""
    return {"action": "extend", "type": type, "metavar": metavar, "help": help}


def accept_negative_lists(parser: argparse.ArgumentParser) -> None:
    """Before Python 3.14, argparse takes the value in `--at -122,38` for an option."""
    parser._negative_number_matcher = re.compile(r"-\.?\d")


def given(arguments: argparse.Namespace, names: str) -> dict[str, Any]:
    """Those of the named arguments that are set."""
    return {name: value for name in names.split() if (value := getattr(arguments, name)) not in (None, [])}
