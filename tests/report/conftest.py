import os
import shutil
from functools import cache
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

import regionrisk

from . import runs


@pytest.fixture(scope="module")
def browser():
    names = ("chromium", "chromium-browser", "google-chrome")
    path = os.environ.get("REGIONRISK_CHROMIUM") or next(filter(None, map(shutil.which, names)), "")
    if not path:
        reason = "no Chromium on PATH; install one or set REGIONRISK_CHROMIUM"
        if os.environ.get("CI"):
            pytest.fail(reason)
        pytest.skip(reason)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


class Reader:
    """Someone with a map open and no network."""

    def __init__(self, page):
        self.page, self.errors, self.requests = page, [], []
        page.set_default_timeout(15_000)
        page.on("pageerror", lambda error: self.errors.append(error.stack))
        page.on("console", lambda line: line.type == "error" and self.errors.append(line.text))
        page.route(lambda url: not url.startswith("file:"), self._refuse)

    def _refuse(self, route):
        self.requests.append(route.request.url)
        route.abort()

    def open(self, path):
        self.page.goto(path.as_uri())
        self.page.wait_for_selector("body[data-ready], #failed:not([hidden])")
        assert not self.errors
        return self

    def text(self, selector):
        return " ".join(self.page.inner_text(selector).split())

    def themes(self):
        return self.page.locator("#theme option").all_text_contents()

    def choose(self, theme):
        self.page.select_option("#theme", label=theme)

    def speak(self, code):
        self.page.click(f"#languages [lang={code}]")

    def look_at(self, lon, lat, zoom):
        self.page.evaluate(
            """([lon, lat, zoom]) => { leafletMap.closePopup().stop();
                leafletMap.setView([lat, lon], zoom, {reset: true}); }""",
            [lon, lat, zoom],
        )

    def click(self, lon, lat, zoom):
        """Return the text of the pop-up, or None."""
        self.look_at(lon, lat, zoom)
        self.page.click("#leafletMap")
        return self.text(".leaflet-popup") if self.page.locator(".leaflet-popup").count() else None

    def legend_entry(self, lon, lat, zoom):
        """Return the legend's words for the colour that is painted at a place."""
        self.look_at(lon, lat, zoom)
        return self.page.evaluate(
            """() => {
                const canvas = document.querySelector("#leafletMap canvas");
                const [r, g, b] = canvas.getContext("2d")
                    .getImageData(canvas.width / 2, canvas.height / 2, 1, 1).data;
                return [...document.querySelectorAll("#legend .swatch")]
                    .find((key) => key.style.background === `rgb(${r}, ${g}, ${b})`)
                    ?.parentNode.textContent;
            }"""
        )

    def try_every_choice(self):
        """Go through every language, level and theme, in the page itself for speed."""
        faults = self.page.evaluate(
            r"""() => {
                const faults = [], all = (selector) => [...document.querySelectorAll(selector)];
                const each = (id, then) => all(`${id} option`).forEach((option) => {
                    option.selected = true;
                    option.closest("select").dispatchEvent(new Event("change"));
                    then(option.text);
                });
                for (const language of all("#languages button").reverse()) {
                    language.click();
                    each("#level", () => each("#theme", (name) => {
                        if (!all("#legend .swatch").length) faults.push(`${name}: no legend`);
                        const text = all("#legend, #ranking").map((part) => part.textContent);
                        faults.push(...text.filter((t) => /NaN|undefined|null/.test(t)));
                    }));
                    faults.push(...document.body.innerText.match(/NaN|undefined|null|None/g) ?? []);
                }
                return faults;
            }"""
        )
        assert faults == []


@pytest.fixture
def show(browser):
    """Open the map of some results. Any console error or request fails the test."""
    page = browser.new_page(viewport={"width": 1280, "height": 800}, locale="en-US")
    reader = Reader(page)

    def show(results):
        if isinstance(results, Path):  # a page that is written already
            return reader.open(results)
        path = results.path.with_name("map.html")
        regionrisk.open_results(results.path).map().save(path)
        return reader.open(path)

    yield show
    page.close()
    assert reader.errors == []
    assert reader.requests == []


@pytest.fixture(scope="session")
def made(tmp_path_factory):
    """Return a kind of run by its name in runs.py. Each is made once, so leave it unchanged."""
    return cache(lambda kind: getattr(runs, kind)(tmp_path_factory.mktemp(kind)))
