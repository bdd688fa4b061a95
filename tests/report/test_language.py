import pytest
from hypothesis import given
from hypothesis import strategies as st

from regionrisk import InputError
from regionrisk.errors import checked_language
from regionrisk.words import language

EN, TR = (language(code, "booklet") for code in ("en", "tr"))


@pytest.mark.parametrize(
    ("form", "number", "english", "turkish"),
    [
        ("rounded", 1_234_567_890, "1.23 billion", "1,23 milyar"),
        ("rounded", -45_678, "-45,700", "-45.700"),
        ("rounded", 0.00001234, "0.0000123", "0,0000123"),
        ("brief", 2_000_000, "2 million", "2 milyon"),
        ("brief", 2000, "2,000", "2.000"),
        ("counted", 0.01, "<0.1", "<0,1"),
        ("counted", -2.34, "-2.3", "-2,3"),
        ("whole", 27_950, "27,950", "27.950"),
        ("percent", 0.1234, "12.3%", "%12,3"),
        ("percent", 1e-5, "<0.1%", "<%0,1"),
        ("fine_percent", 0.004567, "0.457%", "%0,457"),
    ],
)
def test_numbers(form, number, english, turkish):
    assert (getattr(EN, form)(number), getattr(TR, form)(number)) == (english, turkish)


@given(st.floats(1e-6, 1e14))
def test_a_turkish_amount_reads_back(amount):
    number, _, word = TR.rounded(amount).partition(" ")
    size = {"": 1, "milyon": 1e6, "milyar": 1e9, "trilyon": 1e12}[word]
    assert float(number.replace(".", "").replace(",", ".")) * size == pytest.approx(amount, 0.0051)


def test_an_unknown_language_is_refused():
    assert checked_language("TR").code == "tr"
    with pytest.raises(InputError, match='no language "de"'):
        checked_language("de")
