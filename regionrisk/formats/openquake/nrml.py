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
from regionrisk.words import suggest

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

    def error(self, message: str) -> InputError:
        name = f' "{self.attributes["id"]}"' if "id" in self.attributes else ""
        return InputError(f"{self.path}, line {self.line}, <{self.tag}>{name}: {message}")

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Give this element's place to errors that have none."""
        try:
            yield
        except InputError as error:
            if str(error).startswith(f"{self.path}, line"):
                raise
            raise self.error(str(error)) from error

    def all(self, tag: str) -> list["Element"]:
        return [child for child in self.children if child.tag == tag]

    def optional(self, tag: str) -> "Element | None":
        found = self.all(tag)
        if len(found) > 1:
            raise found[1].error("it is given twice. Keep one.")
        return found[0] if found else None

    def one(self, tag: str) -> "Element":
        found = self.optional(tag)
        if found is None:
            raise self.error(f"<{tag}> is missing. Add it.")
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
                    f"it is not supported in <{self.tag}>. {suggest(child.tag, tags)}"
                )

    def allow_attributes(self, *names: str) -> None:
        for name in self.attributes:
            if name not in names:
                raise self.error(f'the attribute "{name}" is not supported. {suggest(name, names)}')

    def get(self, name: str) -> str:
        value = self.attributes.get(name, "").strip()
        if not value:
            raise self.error(f'the attribute "{name}" is missing. Add it.')
        return value

    def number(self, name: str | None = None, default: float | None = None) -> float:
        """Return the number in an attribute, or else in the text."""
        if default is not None and name not in self.attributes:
            return default
        text = self.get(name) if name else self.text
        try:
            return finite(text)
        except InputError as error:
            raise self.error(f"{name or 'its text'} {error}") from error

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
            raise element.error(f"NRML {version[1]} is not supported. Use 0.4 or 0.5.")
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
        raise InputError(
            f"{path}: it has a DOCTYPE or entities, which are never read. Remove them."
        ) from error
    except (ParseError, UnicodeError) as error:
        raise InputError(f"{path}: this is not valid XML ({error}). Correct that place.") from error
    if root.tag != "nrml" or len(root.children) != 1:
        raise root.error("an NRML file is one model inside <nrml>. Check that this is the file.")
    model = root.children[0]
    if model.tag not in tags:
        raise model.error(f"expected <{'> or <'.join(tags)}>. Check that this is the right file.")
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
                raise InputError(
                    f'{path}, line 1: it cannot be read in its declared encoding "{name}". '
                    "Save and declare it as UTF-8."
                ) from error
    return read_text(path)
