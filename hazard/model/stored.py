"""The names under which model values are stored and hashed, which outlive their Python names."""

import dataclasses
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

T = TypeVar("T")


@dataclass(frozen=True)
class StoredKind:
    name: str
    python_class: Any
    first_fields: tuple[str, ...]  # stored names, in the order in which they are hashed
    attribute_of: Mapping[str, str]  # every field's stored name, to its Python name
    defaults: Mapping[str, Any]  # of the fields that came later, by stored name

    def fields(self, value: Any) -> Mapping[str, Any]:
        if hasattr(value, "to_stored"):
            return value.to_stored()
        return {name: getattr(value, attribute) for name, attribute in self.attribute_of.items()}

    def build(self, fields: Mapping[str, Any]) -> Any:
        if hasattr(self.python_class, "from_stored"):
            return self.python_class.from_stored(fields)
        return self.python_class(**{self.attribute_of[name]: item for name, item in fields.items()})


KIND_OF_NAME: dict[str, StoredKind] = {}
KIND_OF_CLASS: dict[type, StoredKind] = {}


def stored_as(name: str, first_fields: str = "", **renamed: str) -> Callable[[type[T]], type[T]]:
    """Let a dataclass be part of a stored job. Once released, `name` and `first_fields` never change.

    `first_fields` are the stored names of the fields that format 1 had; a new class needs none. Any other
    field enters a hash only where it differs from its default. So a field can be added without disturbing
    older results, as long as its default means what they meant. `renamed` gives `python_name="stored_name"`.

    A class whose shape has changed further defines `to_stored(self)` and `from_stored(cls, fields)`, which
    give and take a dict by stored names.
    """

    def register(python_class: Any) -> Any:
        first = tuple(first_fields.split())
        fields = {renamed.get(it.name, it.name): it for it in dataclasses.fields(python_class) if it.init}
        if lost := [] if hasattr(python_class, "to_stored") else [it for it in first if it not in fields]:
            raise TypeError(f"{python_class.__name__} has no field for the stored {', '.join(lost)}")
        if name in KIND_OF_NAME and _full_name(KIND_OF_NAME[name].python_class) != _full_name(python_class):
            raise TypeError(f"the stored name {name!r} is taken")
        defaults = {
            stored: field.default_factory() if callable(field.default_factory) else field.default
            for stored, field in fields.items()
            if stored not in first
        }
        KIND_OF_NAME[name] = KIND_OF_CLASS[python_class] = StoredKind(
            name,
            python_class,
            first,
            {stored: field.name for stored, field in fields.items()},
            {stored: default for stored, default in defaults.items() if default is not dataclasses.MISSING},
        )
        return python_class

    return register


def _full_name(python_class: type) -> str:
    return f"{python_class.__module__}.{python_class.__qualname__}"
