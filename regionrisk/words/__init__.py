"""What regionrisk says: notes as a key with values, and one catalogue of wording a language."""

from regionrisk.words.language import LANGUAGES, Language, chosen_language, language
from regionrisk.words.note import Note, Text, joined, listed, sentences, some, suggest, worded

__all__ = [
    "LANGUAGES",
    "Language",
    "Note",
    "Text",
    "chosen_language",
    "joined",
    "language",
    "listed",
    "sentences",
    "some",
    "suggest",
    "worded",
]
