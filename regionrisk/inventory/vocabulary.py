"""The headings and words by which the attributes of buildings and streets are recognised.

A building's heading is listed only if it can mean nothing else. `bina no` is a door number, `yapı
sınıfı` a cost class, `alan` an outline's area and `yıl` any year: those must be named in `columns`.
"""

import re
from collections.abc import Mapping

import numpy as np

from regionrisk.names import name_key
from regionrisk.typology import STRUCTURE_WORDS

_VALUES = ("value", "replacement value", "replacement cost", "bina değeri", "yapı değeri")
# Some are cut to the ten letters that a shapefile allows.
HEADINGS = {
    "id": (
        *("id", "building_id", "bina_id", "yapı_id", "bina kodu", "bina kimlik no"),
        *("osm_id", "fid", "objectid"),
    ),
    "storeys": (
        *("storeys", "stories", "floors", "number of storeys", "number of stories"),
        *("number of floors", "num_floors", "building:levels", "levels", "zemin üstü kat sayısı"),
        *("kat sayısı", "kat adedi", "kat adet", "katadeti", "kat_say", "kat"),
    ),
    "year": (
        *("year_built", "construction_year", "year of construction", "year", "yapım yılı"),
        *("inşa yılı", "inşaat yılı", "bina yapım yılı", "yapım tarihi", "inşa tarihi"),
        *("yapı yılı", "yapim_yil", "yapim_tari", "insaat_yil"),
    ),
    "structure": (
        *("structure", "structural system", "structure type", "taşıyıcı sistem"),
        *("taşıyıcı sistemi", "taşıyıcı sistem türü", "taşıyıcı sistem tipi", "yapı sistemi"),
        *("yapım sistemi", "yapı cinsi", "taşıyıcı", "tasiyici_s"),
    ),
    "use": ("use", "usage", "kullanım", "kullanım amacı", "kullanım türü", "kullanım şekli"),
    "floor_area_m2": (
        *("floor_area_m2", "floor_area", "total floor area", "gross floor area"),
        *("toplam inşaat alanı", "toplam inşaat alanı m2", "inşaat alanı", "inşaat alanı m2"),
        *("yapı inşaat alanı", "toplam kat alanı", "insaat_ala"),
    ),
    "value": tuple(
        f"{heading} {currency}".strip()
        for currency in ("", "tl", "try", "usd", "eur")
        for heading in _VALUES
    ),
    "occupants": ("occupants", "kişi sayısı", "yaşayan sayısı", "sakin sayısı"),
    "concrete_mpa": (
        *("concrete_mpa", "concrete strength", "concrete class", "beton dayanımı", "beton sınıfı"),
        *("beton dayanımı mpa", "concrete_m", "beton_daya", "beton_sini"),
    ),
    "steel_mpa": ("steel_mpa", "steel grade", "donatı sınıfı", "çelik sınıfı", "donati_sin"),
    "open_ground_storey": ("open_ground_storey", "açık zemin kat", "open_groun"),
    "upgrade": ("upgrade", "güçlendirme türü"),
    "count": ("count", "number of buildings", "bina sayısı", "bina adedi"),
    "class": ("class",),
}
# These hold the structure in some registers and the use in others, so their cells decide.
KIND_HEADINGS = {
    f"{thing}{gap}{kind}"
    for thing in ("yapi", "yapim", "bina", "insaat", "building", "construction")
    for kind in ("turu", "tur", "tipi", "tip", "cinsi", "sekli", "tarzi", "type")
    for gap in ("_", "")
}
# A heading that holds one of these may be the attribute. It is pointed out, never used.
HINTS = {
    "storeys": ("kat", "floor", "stor", "level"),
    "year": ("yil", "year", "tarih", "date", "built"),
    "structure": ("tasiyici", "sistem", "malzeme", "struct", "material"),
    "floor_area_m2": ("alan", "area"),
    "value": ("deger", "maliyet", "bedel", "cost", "value"),
}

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


def _letters(word: str) -> str:
    return name_key(word).replace("_", "")


_STRUCTURE_OF = {
    _letters(w): name for name, words in STRUCTURE_WORDS.items() for w in (name, *words)
}


def structure_of(word: str) -> str | None:
    """Return the structure that a word names, however it is spaced or dotted.

    >>> [structure_of(word) for word in ("Beton Arme", "B.A.K.", "KERPİÇ", "Konut")]
    ['rc', 'rc', 'masonry', None]
    """
    return _STRUCTURE_OF.get(_letters(word))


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
