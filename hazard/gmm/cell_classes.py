"""Classes that are defined in a notebook or a script, as the text of a plug-in that a job can carry."""

import base64
import io
import pickle
import sys
from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any

import cloudpickle

from hazard.errors import InputError
from hazard.gmm.base import GroundMotionModel

_MOST_BYTES = 4 << 20
_TEMPLATE = '''"""Classes that were given in Python, with all that they refer to."""

import base64
import pickle
import sys

if sys.version_info[:2] != {version}:
    raise RuntimeError("these classes need Python {version[0]}.{version[1]}, which defined them")
globals().update(pickle.loads(base64.b64decode({content!r})))
'''
_TRACKING_ID = 4  # its place among the arguments from which cloudpickle remakes a class


class _Copier(cloudpickle.Pickler):
    """cloudpickle would load a class into the original. That would then cease to see the user's variables."""

    def reducer_override(self, value: Any) -> Any:
        reduced = super().reducer_override(value)
        if reduced is NotImplemented or getattr(reduced[0], "__name__", "") != "_make_skeleton_class":
            return reduced
        remake, arguments, *rest = reduced
        return remake, (*arguments[:_TRACKING_ID], None, *arguments[_TRACKING_ID + 1 :]), *rest


def name_of(given: type) -> str:
    """By which a job names a model or a magnitude-area relation."""
    return given.name if issubclass(given, GroundMotionModel) else given.__name__


def plugin_text(classes: Sequence[type]) -> str:
    """Even a class from a module is copied whole: a worker may lack the module, or have another version."""
    content = io.BytesIO()
    homes = {each.__module__ for each in classes} - cloudpickle.list_registry_pickle_by_value()
    with ExitStack() as stack:
        for name in homes - {"__main__", *sys.stdlib_module_names}:
            if module := sys.modules.get(name):
                cloudpickle.register_pickle_by_value(module)
                stack.callback(cloudpickle.unregister_pickle_by_value, module)
        try:
            _Copier(content).dump({name_of(each): each for each in classes})
        except (pickle.PicklingError, TypeError) as error:
            raise InputError(f"a class refers to something that cannot be sent to workers: {error}") from None
    if content.tell() > _MOST_BYTES:
        raise InputError(
            f"the classes refer to over {_MOST_BYTES >> 20} MB of data, which every worker would get"
        )
    return _TEMPLATE.format(
        version=sys.version_info[:2], content=base64.b64encode(content.getvalue()).decode()
    )
