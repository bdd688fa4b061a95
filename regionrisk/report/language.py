"""Phrases and figures in English or Turkish. The phrases are in `words/`."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np

from regionrisk.errors import InputError
from regionrisk.report.templates import Templates
from regionrisk.results import wording
from regionrisk.words import suggest

LANGUAGES = ("en", "tr")
_ALPHABET = "0123456789abcçdefgğhıijklmnoöpqrsştuüvwxyz"
_UNHATTED = {"â": "a", "î": "i", "û": "u"}


@dataclass(frozen=True, eq=False)
class Language:
    """Call it with a phrase's key and the values to fill in, which are never read as templates.

    >>> say = language("tr")
    >>> say.rounded(2_345_678), say.fixed(1234.5, 1), say.percent(0.125), say.capital("ilçe")
    ('2,35 milyon', '1.234,5', '%12,5', 'İlçe')
    >>> language("en")("between", low="{1}", high=2)
    '{1} to 2'
    """

    code: str
    words: Mapping[str, str]
    translations: Mapping[str, str]  # of English texts that regionrisk itself stores in results
    templates: Templates  # of those that hold figures

    def __call__(self, key: str, **values: object) -> str:
        return self.words[key].format(**values)

    def term(self, kind: str, name: str) -> str:
        """Translate the name of a level, state or the like; a user's own stays as it is."""
        return self.words.get(f"{kind}_{name}", name)

    def capital(self, text: str) -> str:
        first = "İ" if self.code == "tr" and text[:1] == "i" else text[:1].upper()
        return first + text[1:]

    def alphabetical(self, name: str) -> tuple[list[int], str]:
        """A key for sorting, in which Ç follows C and I precedes İ.

        >>> sorted(["Çırpıcı", "İnönü", "Cumhuriyet", "Işık"], key=language("tr").alphabetical)
        ['Cumhuriyet', 'Çırpıcı', 'Işık', 'İnönü']
        """
        lower = name.replace("İ", "i").replace("I", "ı" if self.code == "tr" else "i").lower()
        return [_ALPHABET.find(_UNHATTED.get(letter, letter)) for letter in lower], lower

    def stored(self, text: str) -> str:
        """Give a text of the results file in this language, or else mark it as untranslated."""
        return self._translated(text) or self("untranslated", text=text)

    def own(self, text: str | None) -> str:
        """Leave a user's text as it is, unless regionrisk wrote it, as for the demo or a preset."""
        return self._translated(text or "") or text or ""

    def _translated(self, text: str) -> str | None:
        return self.translations.get(text) or self.templates.translate(text, self._local)

    def fixed(self, number: float, decimals: int = 0) -> str:
        return self._local(f"{number:z,.{decimals}f}")

    def plain(self, number: float) -> str:
        """Write a figure that was stated, such as a weight, with all its digits."""
        return self._local(f"{number:,.10g}")

    def whole(self, number: float) -> str:
        return self.fixed(number) if number >= 100 else self.plain(round(number, 2))

    def rounded(self, amount: float) -> str:
        if 0 < abs(amount) < 1e-4:  # which Python would write with an exponent
            return self._local(np.format_float_positional(float(f"{amount:.3g}")))
        number, _, word = wording.rounded(amount or 0.0).partition(" ")
        return self._local(number) + (f" {self(word)}" if word else "")

    def brief(self, amount: float) -> str:
        """Like `rounded` without trailing zeros, for round figures such as a legend's."""
        number, gap, word = self.rounded(amount).partition(" ")
        if self("decimal") in number:
            number = number.rstrip("0").rstrip(self("decimal"))
        return number + gap + word

    def counted(self, amount: float) -> str:
        """For things that come whole. A small chance of one does not become none."""
        if amount < 0:
            tiny = self.rounded(float(f"{amount:.1g}"))
            return f"-{self.counted(-amount)}" if amount <= -0.05 else tiny
        if 0 < amount < 0.05:
            return f"<{self.fixed(0.1, 1)}"
        return self.rounded(amount) if amount >= 100 else self._local(wording.counted(amount))

    def percent(self, fraction: float) -> str:
        if 0 < fraction < 0.0005:
            return "<" + self("percent", number=self.fixed(0.1, 1))
        return self._as_percent(fraction, self.fixed(100 * abs(fraction), 1))

    def fine_percent(self, fraction: float) -> str:
        """For yearly shares, which a tenth of a percent would not tell apart."""
        return self._as_percent(fraction, self.rounded(100 * abs(fraction)))

    def _as_percent(self, fraction: float, number: str) -> str:
        return ("-" if fraction < 0 else "") + self("percent", number=number)

    def _local(self, english: str) -> str:
        return english.translate({ord(","): self("thousands"), ord("."): self("decimal")})


@cache
def language(code: str, *more: str) -> Language:
    """`more` names further files of phrases, such as the booklet's."""
    if (known := code.strip().lower()) not in LANGUAGES:
        raise InputError(f'There is no language "{code}". {suggest(code, LANGUAGES)}')
    words: dict[str, Any] = {}
    of_notes = () if known == "en" else ("notes",)
    for name in (known, *(f"{each}.{known}" for each in (*of_notes, *more))):
        path = files("regionrisk.report") / "words" / f"{name}.toml"
        words |= tomllib.loads(path.read_text(encoding="utf-8"))
    templates = Templates(words.pop("sentences", {}), words.pop("phrases", {}))
    return Language(known, words, words.pop("translations", {}), templates)
