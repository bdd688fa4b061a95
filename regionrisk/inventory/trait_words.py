"""The words for a building's use, upgrade and ground storey, and the names of material grades."""

import re
from collections.abc import Mapping

import numpy as np

from regionrisk.names import name_key

REBUILD = "rebuild"

_USES = {
    "school": (
        *("school", "kindergarten", "education", "educational", "okul", "okulu", "ilkokul"),
        *("ilkokulu", "ortaokul", "ortaokulu", "lise", "lisesi", "anaokulu", "egitim"),
    ),
    "home": (
        *("home", "house", "housing", "residential", "residence", "apartment", "apartments"),
        *("dwelling", "detached", "dormitory", "konut", "mesken", "apartman", "villa", "yurt"),
    ),
    "work": (
        *("office", "commercial", "commerce", "retail", "shop", "industrial", "industry"),
        *("factory", "warehouse", "public", "hospital", "mosque", "ticaret", "ticari", "isyeri"),
        *("dukkan", "ofis", "buro", "sanayi", "fabrika", "imalathane", "depo", "kamu", "resmi"),
        *("hastane", "cami", "avm"),
    ),
}
UPGRADE_WORDS = {
    "none": ("none", "no", "as built", "yok", "hayır", "0"),
    "cfrp": ("cfrp", "frp", "carbon fibre", "carbon fiber", "karbon lif", "karbon elyaf"),
    "straps": ("straps", "strap", "steel straps", "çelik şerit", "şerit"),
    "walls": ("walls", "wall", "shear walls", "perde", "perde duvar", "betonarme perde"),
    REBUILD: (REBUILD, "rebuilt", "yeniden yapım", "yık yap"),
}
YES_NO_WORDS = {
    "yes": ("yes", "evet", "var", "true", "doğru", "1", "open", "açık"),
    "no": ("no", "hayır", "yok", "false", "yanlış", "0", "infilled", "dolgulu", "kapalı"),
}
_GRADE = re.compile(r"(?:c|s|b)?_?(\d{1,3})(?:_\d\d|_?[abc])?(?:_?mpa)?")

# Of a street file, as `name_key` spells them.
STREET_HEADINGS = {
    "id": ("id", "osm_id", "yol_id", "objectid", "fid"),
    "name": ("name", "ad", "adi", "yol_adi", "sokak_adi", "isim"),
    "width_m": ("width_m", "width", "genislik", "genislik_m", "yol_genisligi"),
    "lanes": ("lanes", "serit", "serit_sayisi"),
    "kind": ("kind", "highway", "fclass", "yol_tipi", "yol_turu", "tur", "tip", "type"),
    "bridge": ("bridge", "kopru"),
    "tunnel": ("tunnel", "tunel"),
    "level": ("layer", "level", "seviye"),
}
# Assumed, from kerb to kerb. A divided road is taken to be drawn as two lines.
WIDTH_M_OF_KIND = {
    **dict.fromkeys(("motorway", "otoyol", "trunk", "bulvar"), 11.0),
    **dict.fromkeys(("primary", "secondary", "cadde"), 9.0),
    "tertiary": 7.0,
    **dict.fromkeys(("residential", "unclassified", "road", "busway", "sokak"), 6.0),
    **{f"{each}_link": 6.0 for each in ("motorway", "trunk", "primary", "secondary", "tertiary")},
    **dict.fromkeys(("living_street", "pedestrian", "cikmaz", "cikmaz_sokak"), 5.0),
    **dict.fromkeys(("service", "track"), 4.0),
}
WIDEST_M, MOST_LANES = 150, 20


def kind_of_use(use: str) -> str | None:
    """Return school, home or work, and None for a mixed or unknown use.

    >>> [kind_of_use(each) for each in ("İLKOKUL", "Konut", "iş yeri", "Konut + Ticaret", "?")]
    ['school', 'home', 'work', None, None]
    """
    key = name_key(use)
    words = {*key.split("_"), key.replace("_", "")}
    kinds = [kind for kind, known in _USES.items() if not words.isdisjoint(known)]
    if "school" in kinds and "home" not in kinds:
        return "school"
    return kinds[0] if len(kinds) == 1 else None


def meaning_of(word: str, vocabulary: Mapping[str, tuple[str, ...]]) -> str | None:
    key = name_key(word)
    return next((name for name, words in vocabulary.items() if key in map(name_key, words)), None)


def strength_of_grade(cell: str) -> float:
    """Return a grade's nominal strength in MPa. A class like C20/25 gives its cylinder strength.

    >>> [strength_of_grade(cell) for cell in ("C16", "C20/25", "S220", "B420C", "14 MPa", "BÇ-I")]
    [16.0, 20.0, 220.0, 420.0, 14.0, nan]
    """
    found = _GRADE.fullmatch(name_key(cell)) if not re.search(r"\d[.,-]\d", cell) else None
    if re.fullmatch(r"(?i)b\s?(160|225|300)", cell.strip()):  # old cube classes, in kgf/cm²
        return np.nan
    return float(found[1]) if found else np.nan
