"""The public surface as lines of text: python -m tests.surface rewrites tests/public_surface.txt."""

import argparse
import dataclasses
import inspect
from importlib import import_module
from pathlib import Path

from hazard.cli import build_parser

PINNED = Path(__file__).with_name("public_surface.txt")
MODULES = ("hazard", "hazard.gmm", "hazard.selection")
OTHERS = (
    "hazard.cube.maps",
    "hazard.cube.statistics",
    "hazard.gmm.magnitude_area.Relation",
    "hazard.gmm.magnitude_area.names",
    "hazard.gmm.magnitude_area.relation",
)
RETURNED = ("hazard.runner.Needs", "hazard.runner.Status", "hazard.seismicity.quick_look.Recurrence")


def _signature(function):
    signature = inspect.signature(function)
    bare = [parameter.replace(annotation=parameter.empty) for parameter in signature.parameters.values()]
    return str(signature.replace(parameters=bare, return_annotation=signature.empty))


def _lines(path):
    module, name = path.rsplit(".", 1)
    value = getattr(import_module(module), name)
    if inspect.isfunction(value):
        yield path + _signature(value)
        return
    yield path
    if inspect.isclass(value):
        fields = (
            [field.name for field in dataclasses.fields(value)] if dataclasses.is_dataclass(value) else []
        )
        for member in sorted({*fields, *vars(value)}):
            found = vars(value).get(member)
            if not member.startswith("_"):
                yield f"{path}.{member}" + (_signature(found) if inspect.isfunction(found) else "")


def _flags(parser):
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for command in action.choices.values():
                yield from _flags(command)
        elif not isinstance(action, argparse._HelpAction):
            flag = f"{parser.prog} {'/'.join(action.option_strings) or action.dest.upper()}"
            choices = list(map(str, action.choices or ()))
            yield from _earlier_choices(flag, choices) if choices else ()
            yield f"{flag} {'|'.join(choices)}".strip()


def _earlier_choices(flag, choices):
    """A pinned line stays when its flag gains choices, for as long as all of its own still work."""
    for line in PINNED.read_text(encoding="utf-8").splitlines():
        pinned_flag, _, pinned_choices = line.rpartition(" ")
        if pinned_flag == flag and set(pinned_choices.split("|")) < set(choices):
            yield line


def public_names():
    return [f"{module}.{name}" for module in MODULES for name in import_module(module).__all__] + list(OTHERS)


def surface():
    return [line for path in (*public_names(), *RETURNED) for line in _lines(path)] + list(
        _flags(build_parser())
    )


if __name__ == "__main__":
    PINNED.write_text("\n".join(surface()) + "\n", encoding="utf-8")
