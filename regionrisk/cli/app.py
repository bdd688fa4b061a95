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
from itertools import pairwise
from typing import Annotated, Any

import typer

from regionrisk.cli import (
    assess,
    assess_drift,
    curves,
    demo,
    hazard,
    inventory,
    plan,
    results,
    run,
    schools,
    serve,
    validate,
)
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
for command in (demo.demo, inventory.init, run.run, results.query, results.notes, results.export):
    app.command()(command)
# An id such as -12 is no option.
app.command(context_settings={"ignore_unknown_options": True})(results.explain)
for command in (results.sensitivity, results.totals, results.compare, results.report, serve.serve):
    app.command()(command)
app.add_typer(plan.app, name="plan")
app.command()(validate.validate)
app.add_typer(inventory.app, name="inventory")
app.add_typer(curves.app, name="curves")
app.add_typer(hazard.app, name="hazard")
assess.app.add_typer(assess_drift.app)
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
        os.environ |= {} if before is None else {LANGUAGE_VARIABLE: before}


def _with_language(command: Callable[..., Any]) -> Callable[..., Any]:
    @functools.wraps(command)
    def in_language(lang: str | None = None, **given: Any) -> None:
        with _speaking(lang):
            command(**given)

    # Typer builds the command line from these two.
    parameters = [*inspect.signature(command).parameters.values(), _LANG]
    in_language.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    in_language.__annotations__ = {each.name: each.annotation for each in parameters}
    return in_language


def _complete(group: typer.Typer) -> None:
    for info in group.registered_commands:
        assert info.callback
        # The list of commands would otherwise cut each description at the end of its line.
        info.short_help = (info.callback.__doc__ or "").partition("\n")[0]
        info.callback = _with_language(info.callback)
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
    if kind == "NoSuchOption":
        flags = (flag for own in context.command.params for flag in own.opts if flag[0] == "-")
        hint = suggest(error.option_name, flags)
        return Note("command.unknown_option", name=error.option_name, hint=hint)
    if parameter:
        name = parameter.opts[0] if parameter.opts[0][0] == "-" else parameter.name.upper()
        return Note(
            "command.missing" if kind == "MissingParameter" else "command.bad_value", name=name
        )
    if commands := getattr(context.command, "commands", None):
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
