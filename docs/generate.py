"""Write the reference pages that come from the code: commands, results tables and Python."""

import ast
import inspect
import re
import textwrap
from enum import Enum
from functools import cached_property
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import get_args

import typer.main

FOLDER = Path(__file__).parent / "reference"
BANNER = "<!-- Written by scripts/docs from the code. Change the code, not this page. -->"
PUBLIC_MODULES = (
    "regionrisk",
    "regionrisk.api",
    "regionrisk.hazard",
    "regionrisk.curves",
    "regionrisk.assessment",
)
WIDTH = 88

COMMANDS_INTRODUCTION = """\
Every command takes `--lang en|tr`, or reads `REGIONRISK_LANG`, and prints its own part of this page
with `--help`. Results go to standard output, and progress and warnings to standard error. Bad input
exits with status 2 and a message that names the file, the place, the cause and the remedy."""

TABLES_INTRODUCTION = """\
These are the tables of `results.duckdb`. The file stores each column's meaning as its comment.
[Query the results](../guides/query.md) shows how to read them and add them up.

`<state>` stands for each state of the curves, `none` first, and `<level>` for each area level. What
a run does not compute is NULL, never zero. Geometry is WKB in WGS 84.

Some runs add columns to `buildings` and `areas`:

| Run | Adds |
|---|---|
| Physical damage | [Collapse, casualties, debris and repair](../guides/people.md#results) |
| A second earthquake | `added_loss`, `added_severe`, and `first_p_<state>` or `first_n_<state>` \
after the first alone |
| A source model | [Annual rates and losses](../guides/annual-loss.md#results), in place of \
`p_<state>` and `loss` |
| An OpenQuake job | [Its amounts, tags and consequences](../guides/openquake.md#results) |"""

PYTHON_INTRODUCTION = """\
These names keep working from release to release. Anything else in the package may change.
[Work in Python](../guides/python.md) shows them in use."""


def pages():
    """Return the text of each generated page by its path."""
    return {
        FOLDER / "commands.md": page("Commands", COMMANDS_INTRODUCTION, *commands()),
        FOLDER / "tables.md": page("Results tables", TABLES_INTRODUCTION, *tables()),
        FOLDER / "python.md": page("Python", PYTHON_INTRODUCTION, *python()),
    }


def page(title, *blocks):
    return "\n\n".join([f"# {title}", BANNER, *filter(None, blocks)]) + "\n"


def prose(text):
    """Escape what Markdown would take for a tag or emphasis, outside code spans."""
    parts = re.split(r"(`[^`]*`)", " ".join(text.split()))
    parts[::2] = [re.sub(r"[<*]", r"\\\g<0>", part) for part in parts[::2]]
    # Flags are set as code, so that their two hyphens do not become a dash.
    parts[::2] = [re.sub(r"(?<![\w-])--\w[\w-]*", r"`\g<0>`", part) for part in parts[::2]]
    return "".join(parts)


def table(headings, rows):
    lines = [
        "| " + " | ".join(cell.replace("|", r"\|") for cell in row) + " |"
        for row in (headings, *rows)
    ]
    lines.insert(1, "|---" * len(headings) + "|")
    return "\n".join(lines)


def link(name):
    """Link to the heading that holds this name alone."""
    anchor = re.sub(r"[^\w -]", "", name.lower()).replace(" ", "-")
    return f"[`{name}`](#{anchor})"


def paragraphs(docstring):
    """Turn a docstring into Markdown, with its examples and indented blocks as code."""
    for block in re.split(r"\n\s*\n", inspect.cleandoc(docstring or "")):
        if block.lstrip().startswith(">>>"):
            yield f"```pycon\n{textwrap.dedent(block)}\n```"
        elif block.startswith(("    ", "- ")):
            yield block
        else:
            yield textwrap.fill(prose(block), 100, break_long_words=False, break_on_hyphens=False)


def commands():
    from regionrisk.cli.app import app

    found = list(walk(typer.main.get_command(app)))
    listed = [(name, command) for name, command in found if not hasattr(command, "commands")]
    summaries = [
        (link(name), prose((command.help or "").partition("\n")[0])) for name, command in listed
    ]
    yield table(("Command", "Does"), summaries)
    for name, command in found:
        yield f"{'###' if ' ' in name else '##'} `{name}`"
        yield from paragraphs(command.help)
        if not hasattr(command, "commands"):
            yield from parameters(name, command)


def walk(group, prefix=""):
    for name, command in getattr(group, "commands", {}).items():
        if not command.hidden:
            yield prefix + name, command
            yield from walk(command, f"{prefix}{name} ")


def parameters(name, command):
    shown = [param for param in command.params if not param.hidden and "--lang" not in param.opts]
    usage = [
        spelling(param) if param.required else f"[{spelling(param)}]"
        for param in shown
        if param.required or not is_option(param)
    ]
    if len(usage) < len(shown):
        usage.append("[OPTIONS]")
    yield " ".join(["    regionrisk", name, *usage])
    if shown:
        rows = [(f"`{spelling(param)}`", meaning(param), default(param)) for param in shown]
        yield table(("Argument or option", "Meaning", "Default"), rows)


def is_option(param):
    return param.opts[0].startswith("-")


def spelling(param):
    if not is_option(param):
        return (param.metavar or param.name.upper()) + ("..." if param.nargs == -1 else "")
    flags = ", ".join(param.opts + param.secondary_opts)
    return flags if param.is_flag else f"{flags} {param.metavar or placeholder(param)}"


def placeholder(param):
    annotation = param.type_descriptor.annotation
    kinds = get_args(annotation) or (annotation,)
    if all(isinstance(kind, str) for kind in kinds):  # a Literal
        return "|".join(kinds)
    if isinstance(kinds[0], type) and issubclass(kinds[0], Enum):
        return "|".join(str(member.value) for member in kinds[0])
    return {int: "N", float: "NUMBER", Path: "PATH"}.get(kinds[0], "TEXT")


def meaning(param):
    variable = f" Also read from `{param.envvar}`." if param.envvar else ""
    return prose(param.help or "") + variable


def default(param):
    value = param.default.value if isinstance(param.default, Enum) else param.default
    if param.required:
        return "required"
    if value is None or value is False or value in ("", (), []):
        return ""
    return f"`{value:g}`" if isinstance(value, float) else f"`{value}`"


def results_schema():
    """Return each table and view as its name, what a row is (None for a view) and its columns."""
    from regionrisk.engine.added_columns import optional_columns
    from regionrisk.results.schema import OF_CLASSICAL_RUN, TABLES, VIEWS

    more = optional_columns() | {"run": OF_CLASSICAL_RUN}
    return [
        *((name, spec.row, (*spec.columns, *more.get(name, ()))) for name, spec in TABLES.items()),
        *((name, None, columns) for name, (_, columns) in VIEWS.items()),
    ]


def tables():
    schema = results_schema()
    rows = [(link(name), prose(row or "(a view)")) for name, row, _ in schema]
    yield table(("Table", "One row for each"), rows)
    for name, row, columns in schema:
        yield f"## `{name}`"
        yield f"One row for each {prose(row)}." if row else "A view over the other tables."
        rows = [(f"`{column.name}`", column.sql_type, prose(column.comment)) for column in columns]
        yield table(("Column", "Type", "Meaning"), rows)


def python():
    described = {}  # an object that two modules offer is described under the first
    for module_name in filter(find_spec, PUBLIC_MODULES):
        module = import_module(module_name)
        if not hasattr(module, "__all__"):
            continue
        yield f"## `{module_name}`"
        yield from paragraphs(module.__doc__)
        repeated = []
        for name in module.__all__:
            value = getattr(module, name)
            if id(value) in described:
                repeated.append(link(described[id(value)]))
            elif not inspect.ismodule(value):
                described[id(value)] = f"{module_name}.{name}"
                yield f"### `{module_name}.{name}`"
                yield from describe(name, value)
        if repeated:
            yield f"`{module_name}` also offers " + ",\n".join(repeated) + "."


def describe(name, value):
    if inspect.isclass(value):
        yield from describe_class(name, value)
    elif callable(value):
        yield f"```python\n{signature(name, value)}\n```"
        yield from paragraphs(value.__doc__)
    else:
        yield f"A `{type(value).__name__}`."


def definition(value):
    """Parse the source, whose annotations are short where `inspect` would expand every alias."""
    return ast.parse(textwrap.dedent(inspect.getsource(value))).body[0]


def signature(name, function):
    node = definition(function)
    written = {
        argument.arg: ast.unparse(argument.annotation)
        for argument in ast.walk(node.args)
        if isinstance(argument, ast.arg) and argument.annotation
    }
    parts, starred = [], False
    for param in inspect.signature(function).parameters.values():
        if param.name in ("self", "cls"):
            continue
        if param.kind is param.KEYWORD_ONLY and not starred:
            parts.append("*")
        starred |= param.kind in (param.KEYWORD_ONLY, param.VAR_POSITIONAL)
        part = {param.VAR_POSITIONAL: "*", param.VAR_KEYWORD: "**"}.get(param.kind, "") + param.name
        if param.name in written:
            part += f": {written[param.name]}"
        if param.default is not param.empty:
            part += f" = {param.default!r}"
        parts.append(part)
    returns = f" -> {ast.unparse(node.returns)}" if node.returns else ""
    line = f"{name}({', '.join(parts)}){returns}"
    if len(line) > WIDTH:
        line = f"{name}(\n" + "".join(f"    {part},\n" for part in parts) + f"){returns}"
    return line


def describe_class(name, cls):
    ours = [base for base in reversed(cls.__mro__) if base.__module__.startswith("regionrisk")]
    fields, methods = {}, {}
    for base in ours:
        for node in definition(base).body:
            if isinstance(node, ast.AnnAssign) and not node.target.id.startswith("_"):
                fields[node.target.id] = ast.unparse(node.annotation)
            elif isinstance(node, ast.FunctionDef) and not node.name.startswith("_"):
                methods[node.name] = node
    parent = f"({cls.__base__.__name__})" if issubclass(cls, BaseException) else ""
    lines = [f"    {field}: {annotation}" for field, annotation in fields.items()]
    heading = f"class {name}{parent}{':' if lines else ''}"
    yield "\n".join(["```python", heading, *lines, "```"])
    yield from paragraphs(ast.get_docstring(definition(cls)))
    for method, node in methods.items():
        member = getattr(cls, method)
        if isinstance(member, property | cached_property):
            shown = f"{name}.{method}" + (f": {ast.unparse(node.returns)}" if node.returns else "")
        else:
            shown = signature(f"{name}.{method}", getattr(member, "__func__", member))
        yield f"#### `{name}.{method}`"
        yield f"```python\n{shown}\n```"
        yield from paragraphs(ast.get_docstring(node))


if __name__ == "__main__":
    for path, text in pages().items():
        if not path.exists() or path.read_text("utf-8") != text:
            path.write_text(text, "utf-8", newline="\n")
            print(f"Wrote docs/reference/{path.name}")
