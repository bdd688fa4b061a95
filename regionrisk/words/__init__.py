"""What regionrisk says: notes as a key with values, and one catalogue of wording a language."""
# ruff: noqa: F401  # for the other packages; `__all__` would make these public

from regionrisk.words.language import LANGUAGES, Language, chosen_language, language
from regionrisk.words.note import (
    FOREMOST,
    SKILL,
    VALIDATION,
    WARNING,
    Note,
    Text,
    joined,
    listed,
    sentences,
    some,
    suggest,
    worded,
)
