"""The manual's links lead somewhere, and what it says of the program is current."""

import re
import runpy
import shlex
from pathlib import Path
from typing import get_args
from urllib.parse import unquote

import pytest
import typer.main
from pydantic import BaseModel

from regionrisk.cli.app import app
from regionrisk.scenario.schema import Scenario

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
PAGES = [
    ROOT / "README.md",
    *sorted(DOCS.rglob("*.md")),
    *(ROOT / folder / "README.md" for folder in ("hazard", "inventory", "maps")),
]
PROGRAM = typer.main.get_command(app)
FENCED = re.compile(r"(?ms)^```.*?^```")
FLAG = re.compile(r"(?<![\w-])--\w[\w-]*")

every_page = pytest.mark.parametrize("page", PAGES, ids=lambda p: p.relative_to(ROOT).as_posix())


def anchors(page):
    """As GitHub makes them from headings."""
    headings = re.findall(r"(?m)^#+ (.+)", FENCED.sub("", page.read_text("utf-8")))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(text, page):
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", FENCED.sub("", text)):
        name, _, anchor = unquote(link).partition("#")
        yield link, (page.parent / name).resolve() if name else page, anchor


def broken_links(text, page):
    return [
        link
        for link, target, anchor in links(text, page)
        if not target.exists() or (anchor and anchor not in anchors(target))
    ]


def flags_of(command):
    return {
        "--help",
        *(flag for each in command.params for flag in each.opts + each.secondary_opts),
    }


def all_flags(command):
    return flags_of(command).union(*map(all_flags, getattr(command, "commands", {}).values()))


def unknown_words(text):
    """Return the commands and flags that the text shows and the program lacks."""
    text = text.replace("\\\n", " ")
    for name, value in re.findall(r'(?m)^    ([A-Z]+)="(.*)"$', text):
        text = text.replace(f"${name}", value)
    spans = re.findall(r"`([^`]+)`", FENCED.sub("", text))
    lines = re.findall(r"(?m)^    (?:\S+/|uv run \S+ )?(regionrisk .*)", text)
    unknown = []
    for shown in lines + spans:
        if shown.startswith("--"):  # by itself, so of any command
            unknown += sorted(set(FLAG.findall(shown)) - all_flags(PROGRAM))
        elif shown.startswith("regionrisk "):
            command, words = PROGRAM, shlex.split(shown, comments=True)[1:]
            while hasattr(command, "commands") and words and not words[0].startswith("-"):
                word = words.pop(0)
                if word not in command.commands:
                    unknown.append(word)
                    break
                command = command.commands[word]
            else:
                unknown += sorted(set(FLAG.findall(" ".join(words))) - flags_of(command))
    return unknown


@every_page
def test_links_and_anchors_lead_somewhere(page):
    assert broken_links(page.read_text("utf-8"), page) == []


@every_page
def test_commands_and_flags_exist(page):
    assert unknown_words(page.read_text("utf-8")) == []


def test_every_page_is_in_the_navigation():
    index = DOCS / "index.md"
    linked = {
        target
        for page in (index, *DOCS.glob("*/README.md"))
        for _, target, _ in links(page.read_text("utf-8"), page)
    }
    assert {page.resolve() for page in PAGES[1:] if page != index} - linked == set()


def test_generated_pages_are_current():
    generated = runpy.run_path(str(DOCS / "generate.py"))["pages"]()
    stale = [page.name for page, text in generated.items() if page.read_text("utf-8") != text]
    assert stale == [], "Run scripts/docs, and commit what it writes."


def keys_in(annotation):
    """Return the keys of a section of the scenario, and of all the tables inside it."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        fields = annotation.model_fields
        return set(fields).union(*(keys_in(field.annotation) for field in fields.values()))
    return set().union(*map(keys_in, get_args(annotation)))


@pytest.mark.parametrize("section", Scenario.model_fields)
def test_every_scenario_key_is_under_its_section(section):
    top, *parts = (DOCS / "reference" / "scenario.md").read_text("utf-8").split("\n## ")
    by_section = {re.search(r"\w+", part)[0]: part for part in parts}
    by_section["second_earthquake"] += by_section["earthquake"]
    named = set(re.findall(r"`\[*(\w+)", by_section.get(section, top)))
    assert {section, *keys_in(Scenario.model_fields[section].annotation)} - named == set()


def test_the_checks_find_faults():
    text = "[a](docs/none.md), [b](docs/index.md#none), [c](docs/index.md#start)"
    assert broken_links(text, PAGES[0]) == ["docs/none.md", "docs/index.md#none"]
    text = (
        "    regionrisk plan nothing\n    regionrisk run a.toml \\\n        --budget 1 --out b\n\n"
        "`regionrisk report DIR [--seed N]`, `--lang tr` and `--no-such`"
    )
    assert unknown_words(text) == ["nothing", "--budget", "--seed", "--no-such"]
