"""A language: its catalogue of wording, and how it writes figures.

A catalogue is `<code>.toml` in this folder, and the key `tables.empty` is the entry `empty` of its
section `[tables]`. Braces hold a value's name and, after a colon, how to write it:

    {count:,}  {share:.1%}      Python's formats, with the language's own marks
    {loss:rounded}              or counted, percent, fine_percent, plain, capital: methods below
    {count:|row|rows}           the first word if the value is 1, else the second
    {names}  {names:join=; }    a list, parted by commas or by what follows `join=`
"""

import math
import os
import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from pathlib import Path
from string import Formatter
from typing import Any, Protocol, runtime_checkable

LANGUAGE_VARIABLE = "REGIONRISK_LANG"
_FOLDER = Path(__file__).parent
LANGUAGES = tuple(
    sorted((path.stem for path in _FOLDER.glob("??.toml")), key=lambda c: (c != "en", c))
)

_FORMS = {"rounded", "counted", "percent", "fine_percent", "plain", "whole"}
_SIZES = ((1e12, "trillion"), (1e9, "billion"), (1e6, "million"), (1, ""))
_ALPHABET = "0123456789abcçdefgğhıijklmnoöpqrsştuüvwxyz"
_UNHATTED = {"â": "a", "î": "i", "û": "u"}


@runtime_checkable
class Worded(Protocol):
    def text(self, lang: str | None = None) -> str: ...


@cache
def section_texts(code: str) -> dict[str, str]:
    """Cut a catalogue into sections, so that a command parses only the few that it uses."""
    pieces = re.split(r"(?m)^\[(\w+)\]$", (_FOLDER / f"{code}.toml").read_text("utf-8"))
    return dict(zip(pieces[1::2], pieces[2::2], strict=True))


@cache
def section(code: str, name: str) -> Mapping[str, str]:
    return tomllib.loads(section_texts(code).get(name, ""))


@dataclass(frozen=True)
class Language:
    """Call it with a key and the values to fill in, which are never read as templates.

    >>> say = language("tr")
    >>> say.rounded(2_345_678), say.fixed(1234.5, 1), say.percent(0.125), say.capital("ilçe")
    ('2,35 milyon', '1.234,5', '%12,5', 'İlçe')
    >>> language("en")("list.more", shown=("{1}", 2), rest=1200)
    '{1}, 2 and 1,200 more'
    """

    code: str
    sections: tuple[str, ...] = ()  # searched in turn for a key that names none

    def __call__(self, key: str, /, **values: object) -> str:
        if (template := self.template(key)) is None:
            raise KeyError(f"{key} is not in the catalogue {self.code}.toml")
        pieces = []
        for literal, name, form, conversion in Formatter().parse(template):
            pieces.append(literal)
            if name is not None:
                value = values[name]
                pieces.append(repr(value) if conversion else self.written(value, form or ""))
        return "".join(pieces)

    def template(self, key: str) -> str | None:
        name, dot, entry = key.partition(".")
        if dot and name in section_texts(self.code):
            return section(self.code, name).get(entry)
        found = (section(self.code, name).get(key) for name in self.sections)
        return next((template for template in found if template is not None), None)

    def written(self, value: Any, form: str = "") -> str:
        """Write a value as a placeholder of that form would."""
        if value is None:
            return ""
        if form.startswith("|"):
            return form.split("|")[1 if value == 1 else 2]
        if form == "capital":
            return self.capital(self.written(value))
        if isinstance(value, tuple | list):
            if form.startswith("join="):
                return form.removeprefix("join=").join(map(self.written, value))
            has_decimals = any(isinstance(item, float) for item in value)
            mark = self._mark("between_figures") if has_decimals else ", "
            return mark.join(self.written(item, form) for item in value)
        if isinstance(value, str):
            return value
        if isinstance(value, bool) or not isinstance(value, int | float):
            return value.text(self.code) if isinstance(value, Worded) else str(value)
        if form in _FORMS:
            return getattr(self, form)(value)
        number = self.local(format(value, form))
        return self._as_percent(number[:-1]) if form.endswith("%") else number

    def term(self, kind: str, name: str) -> str:
        """Translate the name of a level, state or the like; a user's own stays as it is."""
        return self.template(f"{kind}_{name}") or name

    def capital(self, text: str) -> str:
        first = self._mark("capital_i") if text[:1] == "i" else text[:1].upper()
        return first + text[1:]

    def alphabetical(self, name: str) -> tuple[list[int], str]:
        """A key for sorting, in which Ç follows C and I precedes İ.

        >>> sorted(["Çırpıcı", "İnönü", "Cumhuriyet", "Işık"], key=language("tr").alphabetical)
        ['Cumhuriyet', 'Çırpıcı', 'Işık', 'İnönü']
        """
        lower = name.replace("İ", "i").replace(self._mark("capital_i"), "i")
        lower = lower.replace("I", "ı").lower()
        return [_ALPHABET.find(_UNHATTED.get(letter, letter)) for letter in lower], lower

    def fixed(self, number: float, decimals: int = 0) -> str:
        return self.local(f"{number:z,.{decimals}f}")

    def plain(self, number: float) -> str:
        """Write a figure that was stated, such as a weight, with all its digits."""
        return self.local(f"{number:,.10g}")

    def whole(self, number: float) -> str:
        return self.fixed(number) if number >= 100 else self.plain(round(number, 2))

    def rounded(self, amount: float) -> str:
        """Give three significant figures, which is more than the models can vouch for.

        >>> [language("en").rounded(x) for x in (2_345_678_901, 999_999, 45_678, 0.00001234)]
        ['2.35 billion', '1.00 million', '45,700', '0.0000123']
        """
        if not math.isfinite(amount):
            return str(amount)
        amount = float(f"{amount:.3g}")
        for size, word in _SIZES:
            if abs(amount) >= size:
                number = self.fixed(amount / size, max(0, 2 - int(math.log10(abs(amount) / size))))
                return f"{number} {self._mark(word)}" if word else number
        return self.local(f"{Decimal(f'{amount:zg}'):f}")

    def brief(self, amount: float) -> str:
        """Like `rounded` without trailing zeros, for round figures such as a legend's."""
        number, gap, word = self.rounded(amount).partition(" ")
        if self._mark("decimal") in number:
            number = number.rstrip("0").rstrip(self._mark("decimal"))
        return number + gap + word

    def counted(self, amount: float) -> str:
        """Like `rounded`, for things that come whole. A small chance of one does not become none.

        >>> [language("en").counted(x) for x in (0.01234, 2.345, 23.45, 45_678)]
        ['<0.1', '2.3', '23', '45,700']
        """
        if amount < 0:
            tiny = self.rounded(float(f"{amount:.1g}"))
            return f"-{self.counted(-amount)}" if amount <= -0.05 else tiny
        if 0 < amount < 0.05:
            return f"<{self.fixed(0.1, 1)}"
        return self.rounded(amount) if amount >= 100 else self.fixed(amount, int(amount < 9.95))

    def percent(self, fraction: float) -> str:
        if 0 < fraction < 0.0005:
            return "<" + self._as_percent(self.fixed(0.1, 1))
        return self._as_percent(self.fixed(100 * fraction, 1))

    def fine_percent(self, fraction: float) -> str:
        """For yearly shares, which a tenth of a percent would not tell apart."""
        return self._as_percent(self.rounded(100 * fraction))

    def local(self, english: str) -> str:
        """Give a number that Python has written this language's marks."""
        return english.translate(
            {ord(","): self._mark("thousands"), ord("."): self._mark("decimal")}
        )

    def _as_percent(self, number: str) -> str:
        sign = number[0] if number[0] in "+-" else ""
        return sign + self._mark("percent").format(number=number.removeprefix(sign))

    def _mark(self, name: str) -> str:
        return section(self.code, "language")[name]


def chosen_language() -> str:
    """Return the code that `--lang` or REGIONRISK_LANG gives, or else English's."""
    code = os.environ.get(LANGUAGE_VARIABLE, "").strip().lower()
    return code if code in LANGUAGES else "en"


def language(code: str | None = None, *sections: str) -> Language:
    """Return the chosen language unless `code` names one. Keys of `sections` need no prefix."""
    known = chosen_language() if code is None else code.strip().lower()
    if known not in LANGUAGES:
        raise ValueError(f"{code!r} is not among the languages {LANGUAGES}")
    return Language(known, sections)
