"""Parse NRML, OpenQuake's XML, into elements that know their file and line."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser, ParseError

from regionrisk.errors import InputError
from regionrisk.formats.openquake.terms import finite
from regionrisk.formats.text import read_text, require_file
from regionrisk.words import Note, listed, suggest

_DECLARATION = re.compile(r"\s*<\?xml\s[^>]*\?>")
_ENCODING = re.compile(rb"""\s*<\?xml\s[^>]*encoding\s*=\s*["']([\w.-]+)["']""")
_VERSION = re.compile(r"/nrml/([\d.]+)\}")


@dataclass(slots=True, eq=False)
class Element:
    """An XML element, named without its namespace."""

    path: Path
    line: int
    tag: str
    attributes: dict[str, str]
    text: str = ""
    children: list["Element"] = field(default_factory=list)

    def error(self, cause: Note) -> InputError:
        name = f' "{self.attributes["id"]}"' if "id" in self.attributes else ""
        element = f"<{self.tag}>{name}"
        return InputError("nrml.at", path=self.path, line=self.line, element=element, cause=cause)

    def file_is_named_in(self, error: InputError) -> bool:
        """Tell whether an error already has its place in this element's file."""
        return error.note.key == "nrml.at" and error.note.values["path"] == self.path

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Give this element's place to errors that have none."""
        try:
            yield
        except InputError as error:
            if self.file_is_named_in(error):
                raise
            raise self.error(error.note) from error

    def all(self, tag: str) -> list["Element"]:
        return [child for child in self.children if child.tag == tag]

    def optional(self, tag: str) -> "Element | None":
        found = self.all(tag)
        if len(found) > 1:
            raise found[1].error(Note("nrml.repeated"))
        return found[0] if found else None

    def one(self, tag: str) -> "Element":
        found = self.optional(tag)
        if found is None:
            raise self.error(Note("nrml.missing", tag=tag))
        return found

    def within(self, tag: str) -> list["Element"]:
        """Return the children of an optional child."""
        found = self.optional(tag)
        return found.children if found else []

    def words(self, tag: str) -> list[str]:
        """Return the words in an optional child."""
        found = self.optional(tag)
        return found.text.replace(",", " ").split() if found else []

    def allow(self, *tags: str) -> None:
        """Refuse any other child: a misspelt one would otherwise be lost silently."""
        for child in self.children:
            if child.tag not in tags:
                raise child.error(
                    Note("nrml.unsupported", tag=self.tag, hint=suggest(child.tag, tags))
                )

    def allow_attributes(self, *names: str) -> None:
        for name in self.attributes:
            if name not in names:
                raise self.error(
                    Note("nrml.unsupported_attribute", name=name, hint=suggest(name, names))
                )

    def get(self, name: str) -> str:
        value = self.attributes.get(name, "").strip()
        if not value:
            raise self.error(Note("nrml.missing_attribute", name=name))
        return value

    def number(self, name: str | None = None, default: float | None = None) -> float:
        """Return the number in an attribute, or else in the text."""
        if default is not None and name not in self.attributes:
            return default
        text = self.get(name) if name else self.text
        try:
            return finite(text)
        except InputError as error:
            raise self.error(
                Note("nrml.bad_value", name=name or Note("nrml.its_text"), cause=error)
            ) from error

    def numbers(self) -> tuple[float, ...]:
        with self.blamed():
            return tuple(map(finite, re.sub(r",(?=\s)", " ", self.text).split()))


class _Builder:
    def __init__(self, path: Path) -> None:
        self.open = [Element(path, 0, "", {})]
        self.texts: list[list[str]] = [[]]
        self.parser = DefusedXMLParser(target=self, forbid_dtd=True)

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        parent, line = self.open[-1], self.parser.parser.CurrentLineNumber
        element = Element(parent.path, line, tag.rpartition("}")[2], attributes)
        version = _VERSION.search(tag) if len(self.open) == 1 else None
        if version and version[1] not in ("0.4", "0.5"):
            raise element.error(Note("nrml.version", version=version[1]))
        parent.children.append(element)
        self.open.append(element)
        self.texts.append([])

    def data(self, text: str) -> None:
        self.texts[-1].append(text)

    def end(self, tag: str) -> None:
        self.open.pop().text = "".join(self.texts.pop()).strip()

    def close(self) -> Element:
        return self.open[0].children[0]


def read_nrml(path: Path, *tags: str) -> Element:
    """Return the one model inside <nrml>, which must have one of the tags."""
    text = _decoded(path)
    declaration = _DECLARATION.match(text)
    if declaration:  # already decoded, so only its line breaks still matter
        text = "\n" * declaration[0].count("\n") + text[declaration.end() :]
    parser = _Builder(path).parser
    try:
        parser.feed(text)
        root: Element = parser.close()
    except DefusedXmlException as error:
        raise InputError("nrml.doctype", path=path) from error
    except (ParseError, UnicodeError) as error:
        raise InputError("nrml.not_xml", path=path, error=error) from error
    if root.tag != "nrml" or len(root.children) != 1:
        raise root.error(Note("nrml.not_nrml"))
    model = root.children[0]
    if model.tag not in tags:
        expected = listed((f"<{tag}>" for tag in tags), either=True)
        raise model.error(Note("nrml.other_model", expected=expected))
    return model


def _decoded(path: Path) -> str:
    with suppress(OSError):  # read_text words this error
        raw = require_file(path).read_bytes()
        declared = _ENCODING.match(raw)  # never matches after a byte-order mark, which decides
        if declared and not declared[1].lower().startswith(b"utf"):
            name = declared[1].decode()
            try:
                return raw.decode(name)
            except (LookupError, ValueError) as error:
                raise InputError("nrml.encoding", path=path, encoding=name) from error
    return read_text(path)
