"""Join the commands, give each `--lang`, and turn bad input into a message and exit status 2."""

import functools
import inspect
import io
import logging
import os
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import is_dataclass
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any

import typer

from regionrisk.cli import assess, curves, hazard, inventory, plan, results, run, schools
from regionrisk.cli.options import with_advice
from regionrisk.errors import InputError, checked_language
from regionrisk.names import printable
from regionrisk.version import __version__
from regionrisk.words import LANGUAGES, Note, chosen_language, suggest
from regionrisk.words.language import LANGUAGE_VARIABLE

app = typer.Typer(
    help="Regional earthquake damage, casualties and repair cost, from building footprints to a "
    "map, a booklet, a retrofit plan and a database.",
    epilog="Start with `regionrisk demo`, or with `regionrisk init` in the folder of your files.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
command: Callable[..., None]
for command in (run.demo, inventory.init, run.run, results.query, results.notes, results.export):
    app.command()(command)
# An id such as -12 is no option.
app.command(context_settings={"ignore_unknown_options": True})(results.explain)
for command in (results.sensitivity, results.totals, results.compare, results.report, run.serve):
    app.command()(command)
app.add_typer(plan.app, name="plan")
app.command()(results.validate)
app.add_typer(inventory.app, name="inventory")
app.add_typer(curves.app, name="curves")
app.add_typer(hazard.app, name="hazard")
app.add_typer(assess.app, name="assess")
app.add_typer(schools.app, name="schools")

_LANG = inspect.Parameter(
    "lang",
    inspect.Parameter.KEYWORD_ONLY,
    default=None,
    annotation=Annotated[
        str | None,
        typer.Option(
            metavar="|".join(LANGUAGES), help=f"The language; {LANGUAGE_VARIABLE} sets it too."
        ),
    ],
)


@contextmanager
def _speaking(code: str | None) -> Iterator[None]:
    """The choice goes into the environment, so that threads and child processes share it."""
    before = os.environ.get(LANGUAGE_VARIABLE)
    os.environ[LANGUAGE_VARIABLE] = checked_language(code or before or None).code
    try:
        yield
    except InputError as error:
        error.add_note(str(Note("command.error", cause=error)))  # worded while the choice holds
        raise
    finally:
        del os.environ[LANGUAGE_VARIABLE]
        if before is not None:
            os.environ[LANGUAGE_VARIABLE] = before


@contextmanager
def _naming_options(given: dict[str, Any]) -> Iterator[None]:
    """Where flags say how a table is read, add them to a message that names a scenario's keys."""
    try:
        yield
    except InputError as error:
        has_scenario = Path(given.get("file") or "").suffix.lower() == ".toml"
        if "sheet" not in given or has_scenario or not error.settings:
            raise
        raise InputError(with_advice(error.note, "\n")) from error


def _with_shared_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Offer `--lang`, and the fields of each dataclass parameter, which is handed over whole."""
    own = inspect.signature(command).parameters
    groups = {name: own[name].annotation for name in own if is_dataclass(own[name].annotation)}
    fields = {name: inspect.signature(group).parameters for name, group in groups.items()}
    flags = [
        flag.replace(kind=flag.KEYWORD_ONLY)
        for name, parameter in {**own, "lang": _LANG}.items()
        for flag in (fields[name].values() if name in groups else [parameter])
    ]

    @functools.wraps(command)
    def call(lang: str | None = None, **given: Any) -> None:
        with _speaking(lang), _naming_options(dict(given)):
            for name, group in groups.items():
                given[name] = group(**{field: given.pop(field) for field in fields[name]})
            command(**given)

    # Typer builds the command line from these two.
    call.__signature__ = inspect.Signature(flags)  # type: ignore[attr-defined]
    call.__annotations__ = {flag.name: flag.annotation for flag in flags}
    return call


def _complete(group: typer.Typer) -> None:
    for info in group.registered_commands:
        assert info.callback
        # The list of commands would otherwise cut each description at the end of its line.
        info.short_help = (info.callback.__doc__ or "").partition("\n")[0]
        info.callback = _with_shared_flags(info.callback)
    for inner in group.registered_groups:
        if inner.typer_instance:
            _complete(inner.typer_instance)


_complete(app)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"regionrisk {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    pass


class _OneLine(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return printable(record.getMessage())


def _parse_and_run() -> None:
    """Typer words its own refusals in English, so in another language we word them."""
    words = [part for word in sys.argv[1:] for part in word.split("=", 1)]
    asked = dict(pairwise(words)).get("--lang", chosen_language()).lower()
    if asked == "en" or asked not in LANGUAGES:
        app(prog_name="regionrisk")
    try:
        sys.exit(app(prog_name="regionrisk", standalone_mode=False))
    except Exception as error:
        if not (context := getattr(error, "ctx", None)):  # which only Typer's refusals have
            raise
        with _speaking(asked):
            cause = _misuse(error, context)
            raise InputError("command.usage", cause=cause, command=context.command_path) from None


def _misuse(error: Any, context: Any) -> Note:
    # By name, as the classes are Click's in some releases of Typer and its own in others.
    kind, parameter = type(error).__name__, getattr(error, "param", None)
    commands = getattr(context.command, "commands", None)
    if kind == "NoSuchOption" and not commands:
        flags = (flag for own in context.command.params for flag in own.opts if flag[0] == "-")
        hint = suggest(error.option_name, flags)
        return Note("command.unknown_option", name=error.option_name, hint=hint)
    if parameter:
        name = parameter.opts[0]
        if name[0] != "-":
            name = parameter.metavar or name.upper()
        if kind == "MissingParameter":
            return Note("command.missing", name=name)
        return Note("command.bad_value", name=name)
    if commands:
        return Note("command.choose", commands=commands.keys())
    return Note("command.misused")


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8")  # a redirected Windows stream lacks ı and ş
    log, handler = logging.getLogger("regionrisk"), logging.StreamHandler(sys.stderr)
    handler.setFormatter(_OneLine())
    log.handlers = [handler]
    log.setLevel(logging.INFO)
    warnings.showwarning = lambda message, *_, **__: log.warning(
        Note("command.warning", note=message)
    )
    try:
        _parse_and_run()
    except InputError as error:
        said = getattr(error, "__notes__", [Note("command.error", cause=error)])
        print(said[-1], file=sys.stderr)
        sys.exit(2)
