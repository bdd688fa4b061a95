"""The page's files, and its words."""

from collections.abc import Callable, Sequence
from importlib.resources import files

from regionrisk.report.formatting import Formatter
from regionrisk.report.language import language

Text = dict[str, str | None]  # by language


def asset(name: str) -> str:
    return (files("regionrisk.report.map") / "assets" / name).read_text(encoding="utf-8")


def words(code: str = "en") -> dict[str, str]:
    return dict(language(code).words)


def in_each(tellers: Sequence[Formatter], text: Callable[..., str | None], *given: object) -> Text:
    """Have each formatter say the same thing."""
    return {formatter.say.code: text(formatter, *given) for formatter in tellers}
