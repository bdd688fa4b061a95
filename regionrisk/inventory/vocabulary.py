"""The headings and words by which a building's attributes are recognised.

A heading is listed only if it can mean nothing else. `bina no` is a door number, `yapı sınıfı` a
cost class, `alan` an outline's area and `yıl` any year, so those must be named in `columns`.
"""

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
