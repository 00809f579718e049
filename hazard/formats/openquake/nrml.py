"""NRML files as trees of elements that know their line. Entities are never expanded."""

import math
from collections.abc import Collection
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from xml.parsers import expat

import numpy as np

from hazard.errors import InputError, located
from hazard.io import limits
from hazard.io.text import read_text
from hazard.model.values import Floats

MAX_ELEMENTS = 5_000_000


@dataclass(eq=False, slots=True)
class Element:
    """Names carry no namespace prefix. `owner` names the source or branch that the element belongs to."""

    tag: str
    attributes: dict[str, str]
    file: Path
    line: int
    owner: str
    text: str = ""
    children: list["Element"] = field(default_factory=list)

    @property
    def place(self) -> str:
        return f"line {self.line}, {self.owner}" if self.owner else f"line {self.line}"

    def error(self, cause: str) -> InputError:
        return InputError(cause, self.file, self.place)

    def blamed(self) -> AbstractContextManager[None]:
        """Errors raised inside name this element's file and line."""
        return located(self.file, self.place)

    def allow(self, attributes: Collection[str] = (), children: Collection[str] = ()) -> "Element":
        """Refuse everything else: what is not understood might change the result."""
        for name in self.attributes:
            if name not in attributes:
                raise self.error(f"the attribute {name!r} of <{self.tag}> is not supported")
        for child in self.children:
            if child.tag not in children:
                known = f"; supported: {', '.join(children)}" if children else ""
                raise child.error(f"<{child.tag}> is not supported in <{self.tag}>{known}")
        return self

    def all(self, *tags: str) -> list["Element"]:
        return [child for child in self.children if child.tag in tags]

    def one(self, *tags: str) -> "Element":
        found = self.all(*tags)
        if len(found) != 1:
            wanted = " or ".join(f"<{tag}>" for tag in tags)
            raise self.error(f"<{self.tag}> needs one {wanted}, but has {len(found) or 'none'}")
        return found[0]

    def only(self, *path: str) -> "Element":
        """The element at the end of a chain of only children."""
        element = self.one(path[0])
        for tag in path[1:]:
            element = element.allow(children=[tag]).one(tag)
        return element.allow()

    def word(self, attribute: str) -> str:
        if not self.attributes.get(attribute):
            raise self.error(f"<{self.tag}> needs the attribute {attribute!r}")
        return self.attributes[attribute]

    def number(self, attribute: str | None = None) -> float:
        """The value of an attribute, or else the element's text."""
        return self._parsed(self.word(attribute) if attribute else self.text, attribute)

    def numbers(self) -> Floats:
        if not self.text:
            raise self.error(f"<{self.tag}> holds no numbers")
        return np.array([self._parsed(word) for word in self.text.split()])

    def _parsed(self, text: str, attribute: str | None = None) -> float:
        number = finite_number(text)
        if number is None:
            what = f"{attribute} of <{self.tag}>" if attribute else f"<{self.tag}>"
            raise self.error(f"{what} holds {text[:40]!r}, which is not a number")
        return number


def finite_number(text: str) -> float | None:
    try:
        number = float(text)
    except ValueError:
        return None
    return number if math.isfinite(number) and "_" not in text else None


def read_nrml(path: Path, content: str) -> Element:
    """The one element inside <nrml>, whose tag must be `content`."""
    root = _Parser(path).parse(read_text(path))
    if root.tag != "nrml":
        raise root.error(f"is not an NRML file: it begins with <{root.tag}>")
    return root.allow(root.attributes, [content]).one(content)


class _Parser:
    """On expat itself, because ElementTree forgets line numbers."""

    def __init__(self, path: Path):
        self._path = path
        self._expat = expat.ParserCreate("utf-8")  # the text is decoded already, whatever it declares
        self._open = [Element("", {}, path, 0, "")]
        self._texts: list[list[str]] = [[]]
        self._blank_lines = self._count = 0

    def parse(self, text: str) -> Element:
        body = text.lstrip()
        self._blank_lines = text.count("\n", 0, len(text) - len(body))
        self._expat.buffer_text = True
        self._expat.StartDoctypeDeclHandler = self._refuse_doctype
        self._expat.StartElementHandler = self._start
        self._expat.EndElementHandler = self._end
        self._expat.CharacterDataHandler = lambda piece: self._texts[-1].append(piece)
        try:
            self._expat.Parse(body.encode(), True)
        except expat.ExpatError as error:
            raise self._error(f"is not valid XML: {expat.ErrorString(error.code)}") from None
        return self._open[0].children[0]

    def _error(self, cause: str) -> InputError:
        return Element("", {}, self._path, self._line(), self._open[-1].owner).error(cause)

    def _line(self) -> int:
        return self._expat.CurrentLineNumber + self._blank_lines

    def _refuse_doctype(self, *_: Any) -> None:
        raise self._error("has a DOCTYPE, which NRML does not use; entities are not expanded")

    def _start(self, name: str, given: dict[str, str]) -> None:
        self._count += 1
        if len(self._open) > limits.NESTING:
            raise self._error(f"is nested more deeply than the limit of {limits.NESTING}")
        if self._count > MAX_ELEMENTS:
            raise self._error(f"has more elements than the limit of {MAX_ELEMENTS:,}")
        tag, parent = name.rpartition(":")[2], self._open[-1]
        attributes = {key: value.strip() for key, value in given.items() if not key.startswith("xmlns")}
        owner = parent.owner
        if tag.endswith("Source") and "id" in attributes:
            owner = f"source {attributes['id']!r}"
        elif "branchID" in attributes:
            owner = f"branch {attributes['branchID']!r}"
        elif "branchSetID" in attributes:
            owner = f"branch set {attributes['branchSetID']!r}"
        parent.children.append(Element(tag, attributes, self._path, self._line(), owner))
        self._open.append(parent.children[-1])
        self._texts.append([])

    def _end(self, _: str) -> None:
        self._open.pop().text = "".join(self._texts.pop()).strip()
