"""NRML files as trees or as streams of elements. Entities are never expanded."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any
from xml.parsers import expat

from hazard.errors import InputError
from hazard.formats.openquake.nrml.elements import Element
from hazard.io import limits
from hazard.io.text import text_pieces

_DEPTH_OF_THE_CONTENT = 2  # the element inside <nrml>
# XML and GML let any element have these, which say nothing about a model.
_IDLE_ATTRIBUTES = ("xmlns", "xsi:", "xml:", "gml:id", "srsDimension")


def read_nrml(path: Path, content: str) -> Element:
    """The one element inside <nrml>, whose tag must be `content`."""
    return read_whole_nrml(path, content).one(content)


def read_whole_nrml(path: Path, content: str) -> Element:
    """The element <nrml> itself, all of whose children must have the tag `content`."""
    parser = _Parser(path, [content], lambda _: False)
    for _ in parser.finished_elements():
        pass
    return parser.root


def stream_nrml(
    path: Path, contents: Sequence[str], is_container: Callable[[Element], bool]
) -> Iterator[tuple[Element, tuple[Element, ...]]]:
    """Each child of a container, with the containers around it, outermost first; none is kept.

    The tag of the one element inside <nrml> must be among `contents`. `is_container` is asked of it, and of
    each child of a container, when only the attributes are known.
    """
    parser = _Parser(path, contents, is_container)
    yield from parser.finished_elements()
    if not is_container(content := parser.root.one(*contents)):
        yield content, ()


def content_tag(path: Path, contents: Sequence[str]) -> str:
    """Which of those the one element inside <nrml> is. Only the beginning of the file is read."""
    parser = _Parser(path, contents, lambda _: True)
    for _ in parser.pieces():
        if parser.has_content:
            break
    return parser.root.one(*contents).tag


class _Parser:
    """On expat itself, because ElementTree forgets line numbers. It is called for every element."""

    def __init__(self, path: Path, contents: Sequence[str], is_container: Callable[[Element], bool]):
        self._path, self._contents, self._is_container = path, contents, is_container
        self._open = [Element("", {}, path, 0, "")]
        self._containers: tuple[Element, ...] = ()
        self._finished: list[tuple[Element, tuple[Element, ...]]] = []
        self._texts: list[str] = []  # since the last tag
        self._skipped_lines = self._elements_held = 0
        self._expat = expat.ParserCreate("utf-8")  # the text is decoded already, whatever it declares
        self._expat.buffer_text = True
        self._expat.StartDoctypeDeclHandler = self._refuse_doctype
        self._expat.StartElementHandler = self._start
        self._expat.EndElementHandler = self._end
        self._expat.CharacterDataHandler = self._texts.append

    @property
    def root(self) -> Element:
        return self._open[0].children[0]

    @property
    def has_content(self) -> bool:
        return any(root.children for root in self._open[0].children)

    def finished_elements(self) -> Iterator[tuple[Element, tuple[Element, ...]]]:
        for _ in self.pieces():
            yield from self._finished
            self._finished.clear()

    def pieces(self) -> Iterator[None]:
        """Parses the file, and pauses after each piece of it."""
        characters_held, has_begun, pending = 0, False, ""
        for piece in text_pieces(self._path, limits.NRML_BYTES):
            text = piece if has_begun else piece.lstrip("\ufeff \t\r\n")
            self._skipped_lines += piece.count("\n", 0, len(piece) - len(text))
            has_begun = bool(text)
            pending += text
            # In the middle of a long tag, expat starts from its beginning with every piece.
            if len(pending) > characters_held // 16:
                self._parse(pending)
                pending = ""
            characters_held = 0 if self._finished else characters_held + len(piece)
            if characters_held > limits.TEXT_BYTES:
                raise self._error(f"is larger than the limit of {limits.TEXT_BYTES // limits.MEGABYTE} MB")
            yield
        self._parse(pending, is_last=True)
        yield

    def _parse(self, text: str, is_last: bool = False) -> None:
        try:
            self._expat.Parse(text, is_last)
        except expat.ExpatError as error:
            raise self._error(f"is not valid XML: {expat.ErrorString(error.code)}") from None

    def _error(self, cause: str) -> InputError:
        line = self._expat.CurrentLineNumber + self._skipped_lines
        return Element("", {}, self._path, line, self._open[-1].owner).error(cause)

    def _refuse_doctype(self, *_: Any) -> None:
        raise self._error("has a DOCTYPE, which NRML does not use; entities are not expanded")

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        parent, depth = self._open[-1], len(self._open)
        tag, owner = name.rpartition(":")[2] if ":" in name else name, parent.owner
        if attributes:
            attributes = {
                key: value.strip()
                for key, value in attributes.items()
                if not key.startswith(_IDLE_ATTRIBUTES)
            }
            if "id" in attributes and tag.endswith("Source"):
                owner = f"source {attributes['id']!r}"
            elif "branchID" in attributes:
                owner = f"branch {attributes['branchID']!r}"
            elif "branchSetID" in attributes:
                owner = f"branch set {attributes['branchSetID']!r}"
        line = self._expat.CurrentLineNumber + self._skipped_lines
        element = Element(tag, attributes, self._path, line, owner, "", [])
        if self._texts:
            parent.text += "".join(self._texts).strip()
            self._texts.clear()
        self._open.append(element)
        self._elements_held += 1
        if depth > limits.NESTING:
            raise self._error(f"is nested more deeply than the limit of {limits.NESTING}")
        if self._elements_held > limits.NRML_ELEMENTS:
            raise self._error(f"has more elements than the limit of {limits.NRML_ELEMENTS:,}")
        if depth > _DEPTH_OF_THE_CONTENT + len(self._containers):
            parent.children.append(element)
        else:
            self._start_outer(element, parent, depth)

    def _start_outer(self, element: Element, parent: Element, depth: int) -> None:
        if depth < _DEPTH_OF_THE_CONTENT and element.tag != "nrml":
            raise element.error(f"is not an NRML file: it begins with <{element.tag}>")
        if depth <= _DEPTH_OF_THE_CONTENT:
            parent.children.append(element)
        if depth == _DEPTH_OF_THE_CONTENT:
            parent.allow(parent.attributes, self._contents)
        if depth >= _DEPTH_OF_THE_CONTENT and self._is_container(element):
            self._containers += (element,)

    def _end(self, _: str) -> None:
        element = self._open.pop()
        if self._texts:
            element.text += "".join(self._texts).strip()
            self._texts.clear()
        if not self._containers:
            return
        if self._open[-1] is self._containers[-1]:
            self._finished.append((element, self._containers))
            self._elements_held = 0
        elif element is self._containers[-1]:
            self._containers = self._containers[:-1]
