"""Tell English prose from Turkish."""

import html
import re

# Words of nearly every English sentence, which Turkish, our keys and our column names lack.
# Names and the titles of cited papers pass, as their words are capitalised.
_ENGLISH = re.compile(
    r"(?<![\w.`=\"“/-])([Tt]he|of|and|is|are|with|from|that|which|for|to|by|has|have|not) (?=[a-z])"
)
_UNSEEN = re.compile(r"(?s)<(script|style)\b.*?</\1>|<[^>]+>")


def english_in(text):
    """Return the stretches of a text, or of a page's visible text, that read as English."""
    if "</" in text:
        text = html.unescape(_UNSEEN.sub(" ", text))
    text = " ".join(text.split())
    return [text[max(0, at.start() - 30) : at.end() + 30] for at in _ENGLISH.finditer(text)]
