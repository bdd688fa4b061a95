"""The headings, sheet names and answers that are understood in a survey.

A column is known by its key, by the headings listed and by the blank workbook's in any language.
Letter case, accents, spaces and punctuation do not matter.
"""

from regionrisk.assessment.screening import Verdict
from regionrisk.inventory.vocabulary import HEADINGS as BUILDING_HEADINGS
from regionrisk.words import LANGUAGES, language


def _with_catalogues(section: str, name: str, *known: str) -> tuple[str, ...]:
    """Add what the blank workbook writes in each language, so that every one reads back."""
    written = (language(code).template(f"{section}.{name}") for code in LANGUAGES)
    return tuple(dict.fromkeys((*known, *filter(None, written))))


def _sheet(kind: str, *known: str) -> tuple[str, ...]:
    return _with_catalogues("school_sheets", kind, *known)


def _answer(name: str, *others: str) -> tuple[str, ...]:
    return _with_catalogues("school_answers", name, name, *others)


SURVEY_SHEETS = _sheet("survey", "Survey", "Anket")
GUIDE_SHEETS = _sheet("guide", "Guide", "Açıklama")
STOREY_SHEETS = _sheet(
    "storeys",
    *("Storeys", "Katlar", "storey data", "stories", "story data", "kat verileri", "kat bilgileri"),
)


def _walls(axis: str) -> tuple[str, ...]:
    stems = ("Perde oranı", "perde yüzdesi", "perde duvar oranı", "wall percent", "wall percentage")
    return (
        *(f"{stem} {axis} (%)" for stem in stems),
        *(f"{axis} {gap} {stem}" for stem in stems for gap in ("", "yönü", "yönünde")),
        *(f"{stem} {axis}" for stem in ("perde", "wall %", "wall ratio", "shear wall percent")),
    )


QUESTIONS = {
    "bcpi": ("BCPI", "temel kapasite indeksi", "kapasite indeksi", "basic capacity index"),
    "condition": (
        *("Görünen kalite", "görünür kalite", "görsel kalite", "yapı kalitesi", "kalite"),
        *("bina durumu", "yapı durumu", "genel durum", "durum", "apparent quality", "quality"),
    ),
    "pounding": ("Çarpışma etkisi", "çarpışma", "çekiçleme", "çekiçleme etkisi", "pounding effect"),
    "heavy_overhang": ("Ağır çıkma", "ağır çıkmalar", "heavy overhangs"),
    "short_column": ("Kısa kolon", "kısa kolon etkisi", "short columns"),
    "vertical_irregularity": ("Düşeyde düzensizlik", "düşey düzensizlik", "düşey süreksizlik"),
    "torsion": ("Burulma", "burulma düzensizliği", "torsional irregularity"),
    "soft_storey": ("Yumuşak kat", "yumuşak kat düzensizliği", "soft story"),
    "plan_irregularity": ("Planda düzensizlik", "plan düzensizliği", "plan düzensizlik"),
    "weak_storey": ("Zayıf kat", "zayıf kat düzensizliği", "weak story"),
    "wall_percent_x": _walls("X"),
    "wall_percent_y": _walls("Y"),
}
STOREY_DATA = {
    "storey": ("Kat no", "kat", "story", "floor", "level"),
    "direction": ("Yön", "doğrultu"),
    "height_m": ("Kat yüksekliği (m)", "kat yüksekliği", "storey height m", "story height m"),
    "floor_area_m2": ("Kat alanı (m²)", "kat alanı", "floor area"),
    "wall_area_m2": ("Perde alanı (m²)", "perde alanı", "wall area"),
    "column_area_m2": ("Kolon alanı (m²)", "kolon alanı", "column area"),
    "infill_area_m2": ("Dolgu duvar alanı (m²)", "dolgu duvar alanı", "infill area"),
    "mean_drift_mm": ("Ortalama göreli öteleme (mm)", "ortalama öteleme mm", "average drift mm"),
    "max_drift_mm": ("En büyük göreli öteleme (mm)", "en büyük öteleme mm", "maximum drift mm"),
    "plan_size_m": ("Plan boyutu (m)", "plan boyutu", "plan size"),
    "projection_m": ("Çıkıntı (m)", "çıkıntı", "projection"),
    "discontinued": ("Süreksiz kolon veya perde", "süreksiz eleman"),
}
SERIAL_HEADINGS = ("no", "sıra no", "s no", "bina no")  # an id only where there is no other
_LISTED = {
    "id": (
        *("Bina kodu", *BUILDING_HEADINGS["id"], "kimlik", "kod", "school id", "okul kodu"),
        *("kurum kodu", *SERIAL_HEADINGS),
    ),
    "name": ("Bina adı", "building name", "ad", "adı"),
    "school": ("Okul", "okul adı", "school name", "kurum adı"),
    "lon": ("Boylam", "longitude"),
    "lat": ("Enlem", "latitude"),
    "storeys": ("Kat sayısı", *BUILDING_HEADINGS["storeys"]),
    "year": ("Yapım yılı", *BUILDING_HEADINGS["year"]),
    "upgrade": ("Güçlendirme türü",),
    "pupils": ("Öğrenci sayısı", "öğrenci", "students"),
    "shear_walls": ("Perde var mı", "perde duvar var mı", "perde", "perde duvar"),
    "bcpi_x": (),
    "bcpi_y": (),
    "detailed_verdict": ("Ayrıntılı değerlendirme", "detaylı değerlendirme", "detailed assessment"),
    **QUESTIONS,
    **STOREY_DATA,
}
HEADINGS = {key: _with_catalogues("school_headings", key, *known) for key, known in _LISTED.items()}

# The first spelling of an answer is its name in the catalogues. Errors offer the first two.
UNKNOWN = _answer("unknown", "bilinmiyor", "not known", "belirsiz", "bilinmeyen")
YES_NO: dict[bool, tuple[str, ...]] = {
    True: _answer("yes", "evet", "var", "mevcut", "true", "doğru", "1", "e", "v"),
    False: _answer("no", "hayır", "yok", "mevcut değil", "false", "yanlış", "0", "h", "n"),
}
CONDITIONS = {
    "good": _answer("good", "iyi"),
    "average": _answer("average", "orta", "moderate", "fair"),
    "poor": _answer("poor", "kötü", "zayıf", "bad"),
}
VERDICTS = {
    Verdict.SATISFACTORY: _answer("satisfactory", "yeterli", "s", "pass", "uygun", "sağlıyor"),
    Verdict.UNSATISFACTORY: _answer(
        "unsatisfactory", "yetersiz", "u", "fail", "uygun değil", "sağlamıyor"
    ),
}
UPGRADES = ("as built", "walls", "rebuild")  # the inventory reads these
AXES = {"x": ("X", "X", "x yönü", "x-x"), "y": ("Y", "Y", "y yönü", "y-y")}
