"""The page in Chromium. A console error, an outside request or an alert fails the test."""

import re
from importlib.resources import files

import pypdf
import pytest
from playwright.sync_api import expect
from service.conftest import MARKUP

from regionrisk.service.page import page_words
from regionrisk.words import LANGUAGES, language

ASSETS = files("regionrisk.service") / "assets"
ENGLISH = re.compile(r"\b(the|of|is|are|with|from|not|has|for|by|rows|Fault)\b|çevrilmedi")
expect.set_options(timeout=120_000)


@pytest.fixture
def visit(browser, service):
    contexts, faults = [], []

    def refuse(route):
        faults.append(route.request.url)
        route.abort()

    def visit(address, **device):
        contexts.append(browser.new_context(**device))
        contexts[-1].route(lambda url: not url.startswith((service.address, "file:")), refuse)
        page = contexts[-1].new_page()
        page.set_default_timeout(120_000)
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.on("console", lambda line: line.type == "error" and faults.append(line.text))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.goto(address)
        return page

    visit.faults = faults
    yield visit
    for context in contexts:
        context.close()
    assert faults == []


def downloaded(page, selector, folder):
    with page.expect_download() as started:
        page.click(selector)
    started.value.save_as(path := folder / started.value.suggested_filename)
    return path


def require_plain(page):
    assert page.locator("img[src=x]").count() == 0
    assert not re.findall(r"\b(NaN|undefined|null)\b", page.inner_text("body"))


def test_from_a_shapefile_to_the_booklet(visit, service, town, tmp_path):
    page = visit(
        f"{service.address}#token={service.token}", viewport={"width": 1300, "height": 800}
    )
    page.wait_for_selector("body[data-ready]")
    assert service.token not in page.url
    page.click("#upload-box > summary")
    page.set_input_files("[name=files]", list(town.iterdir()))
    page.click("text=Upload and check")
    expect(page.locator("#understood")).to_contain_text('storeys from "KAT_ADEDI"')
    expect(page.locator("#understood")).to_contain_text("cp1254")
    page.fill("#magnitude", "7.2")
    page.fill("#name", f"Plan {MARKUP}")
    page.click("#run")
    page.wait_for_selector("body[data-shown=cells]")
    run = page.url.partition("#run=")[2]
    total = service.ok("GET", f"runs/{run}/summary")["total"]
    expect(page.locator("#headline")).to_contain_text("Mw 7.2")
    expect(page.locator("#headline")).to_contain_text(language("en").rounded(total["loss"]))
    expect(page.locator("#finished")).to_contain_text(f"Plan {MARKUP}")
    for said in ("typically missed by", "One stated Vs30", "cost per m² is a stand-in"):
        expect(page.locator("#headline")).to_contain_text(said)
    # An area with no buildings has no figure, and is not the safest.
    page.select_option("#theme", "loss")
    expect(page.locator("#ranking .rank")).to_have_count(2)

    # Finding the south-western building centres it. A click there then explains it again.
    page.click("#find-box > summary")
    page.fill("#find input", MARKUP)
    page.keyboard.press("Enter")
    expect(page.locator("#card h3").first).to_be_visible()
    page.keyboard.press("Escape")
    expect(page.locator("#card")).to_be_hidden()
    page.wait_for_selector("body[data-shown=buildings]")
    page.click("#map")
    expect(page.locator("#card h2")).to_have_text(f"Building {MARKUP}")
    expect(page.locator("#card")).to_contain_text("1965")
    expect(page.locator("#card")).to_contain_text("masonry")
    require_plain(page)

    # At this zoom, buildings are 186 pixels apart from west to east and 247 from south to north.
    page.click("#area-box > summary")
    page.click("#draw-area")
    for x, y in ((400, 450), (730, 450), (730, 110), (400, 110)):
        page.click("#map", position={"x": x, "y": y})
    page.click("#finish")
    inside = service.sql(run, "SELECT sum(loss) FROM buildings WHERE year IN (1965,1966,1973,1974)")
    expect(page.locator("#totals tbody tr").first).to_have_text("Buildings4")
    expect(page.locator("#totals")).to_contain_text(
        language("en").rounded(inside.json()["rows"][0][0])
    )

    page.click("#open-sql")
    for example in range(page.locator("#examples option").count())[::-1]:
        page.select_option("#examples", index=example)
        with page.expect_response("**/query?*") as answer:
            page.click("#ask button")
        assert answer.value.ok
        page.wait_for_selector("#ask button:not([aria-busy])")
    expect(page.locator("#answer")).to_contain_text(f"Çırpıcı {MARKUP}")
    require_plain(page)
    page.keyboard.press("Escape")

    page.click("#download-box > summary")
    pdf = pypdf.PdfReader(downloaded(page, "#booklet [value=pdf]", tmp_path))
    assert f"Plan {MARKUP}" in " ".join(pdf.pages[0].extract_text().split())
    for selector in ("#booklet [value=html]", "#exports [value=map]"):
        saved = visit(downloaded(page, selector, tmp_path).as_uri())
        expect(saved.locator("body")).to_contain_text(f"Plan {MARKUP}")
        expect(saved.locator("body")).to_contain_text(f"Çırpıcı {MARKUP}")
        assert saved.locator("img[src=x]").count() == 0
    assert page.inner_text("#problem") == ""


def test_in_turkish_on_a_tablet_and_by_keyboard(visit, service, inventory, run):
    tablet = {"viewport": {"width": 820, "height": 1100}, "has_touch": True, "locale": "tr-TR"}
    page = visit(service.address, **tablet)
    page.fill("#token", service.token)
    page.keyboard.press("Enter")
    page.wait_for_selector("body[data-ready]")
    assert "401" in visit.faults.pop()
    # Another upload of the same files may be showing, and would end the wait below too soon.
    page.locator("#understood").evaluate("box => box.replaceChildren()")
    page.select_option("#inventory", inventory["id"])
    expect(page.locator("#understood")).to_contain_text('"KAT_ADEDI" sütunu')

    page.select_option("#quake", "own")
    page.tap("#draw-fault")
    page.tap("#map", position={"x": 250, "y": 380})
    page.locator("#map").press("Enter")
    page.locator("#finish").press("Enter")
    expect(page.locator("#trace")).to_have_value(
        re.compile(r"^28\.\d+ 40\.\d+\n28\.9\d+ 41\.0\d+$")
    )
    page.tap("#start details > summary")
    page.fill("#vs30", "1.000")
    page.locator("#run").press("Enter")
    page.wait_for_selector("body[data-shown]")
    own = page.url.partition("#run=")[2]
    assert service.sql(own, "SELECT DISTINCT vs30 FROM sites").json()["rows"] == [[1000]]
    expect(page.locator("#headline")).to_contain_text("Mw 7,5, çizilen fay")
    expect(page.locator("#finished :checked")).to_contain_text("çizilen fay, Vs30 1000")
    for said in ("Uyarı: Fayın", "zayıf sarsıntıda", "geçici Vs30", "maliyet geçici"):
        expect(page.locator("#headline")).to_contain_text(said)

    page.tap("#compare-box > summary")
    page.select_option("#other", run)
    page.tap("#compare button")
    a, b = (service.ok("GET", f"runs/{each}/summary")["total"]["loss"] for each in (own, run))
    expect(page.locator("#comparison")).to_contain_text(language("tr").rounded(abs(b - a)))
    expect(page.locator("#legend")).to_contain_text("B eksi A")

    page.tap("#retrofit-box > summary")
    page.fill("#budget", "1.500.000")
    with page.expect_response("**/retrofit?*") as answer:
        page.keyboard.press("Enter")
    plan = answer.value.json()
    assert 1e6 < plan["cost"] <= 1.5e6
    expect(page.locator("#plan .figure")).to_have_text(language("tr").counted(plan["benefit"]))
    for theme in range(page.locator("#theme option").count()):
        page.select_option("#theme", index=theme)
        expect(page.locator("#legend h3")).to_have_text(page.inner_text("#theme :checked"))
        require_plain(page)
    assert page.evaluate("document.documentElement.scrollWidth") == 820
    require_no_english(page)
    page.tap("#language")
    expect(page.locator("#headline")).to_contain_text("40 buildings assessed")
    assert page.inner_text("#problem") == ""


def require_no_english(page):
    """Folded and hidden parts count too. A query and a quoted name are no sentence."""
    text = page.evaluate("""() => {
        const nodes = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT), found = [];
        while (nodes.nextNode()) {
            if (!nodes.currentNode.parentNode.closest("noscript, textarea")) {
                found.push(nodes.currentNode.data);
            }
        }
        return found;
    }""")
    english = [line for line in text if ENGLISH.search(re.sub("“.*?”", "", line))]
    assert not english, "\n".join(english)


def test_messages_follow_the_language(visit, service, inventory, tmp_path):
    failed = service.ended(service.start(inventory["id"], what_if={"action": "cfrp", "ids": "x"}))
    page = visit(f"{service.address}#token={service.token}")
    page.wait_for_selector("body[data-ready]")
    page.select_option("#inventory", inventory["id"])
    (tmp_path / "b.csv").write_text("x;y\n407500;4541000\n407600;4541000\n")
    page.click("#upload-box > summary")
    page.set_input_files("[name=files]", tmp_path / "b.csv")
    with page.expect_response(lambda response: response.status == 422) as refused:
        page.click("text=Upload and check")
    texts = refused.value.json()["texts"]
    expect(page.locator("#problem .failure")).to_have_text(texts["en"])
    expect(page.locator("#jobs")).to_contain_text(failed["error"])
    assert "422" in visit.faults.pop()

    asked = []
    page.on("request", lambda request: asked.append(request.url))
    page.click("#language")
    expect(page.locator("#problem .failure")).to_have_text(texts["tr"])
    error = service.ok("GET", f"runs/{failed['id']}?lang=tr")["error"]
    expect(page.locator("#jobs")).to_contain_text(error)
    expect(page.locator("#understood")).to_contain_text('"KAT_ADEDI" sütunu')
    assert asked and all(url.endswith("lang=tr") for url in asked)
    page.click("#understood summary")
    page.screenshot(path=tmp_path / "turkish.png")
    require_no_english(page)
    page.select_option("#inventory", "demo")
    expect(page.locator("#understood")).to_contain_text("27.950 bina")
    require_no_english(page)


@pytest.mark.parametrize("lang", LANGUAGES)
def test_the_page_has_every_word_that_it_uses(lang):
    code = "".join(file.read_text("utf-8") for file in ASSETS.iterdir())
    used = set(re.findall(r'(?:say\(|link\(|ownProblem\(|data-say=|data-label=)"(\w+)"', code))
    assert len(used) > 100
    assert not used - page_words(lang).keys()
