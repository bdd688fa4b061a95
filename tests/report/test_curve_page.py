from pathlib import Path

from builders import one

import regionrisk

JOB = Path(__file__).parents[1] / "psha/openquake/dipping.ini"


def test_a_classical_jobs_map_shows_the_stored_values_offline(browser, tmp_path):
    results, page, faults = regionrisk.run(JOB, tmp_path), browser.new_page(), []
    page.on("pageerror", faults.append)
    page.route(lambda url: not url.startswith("file:"), lambda r: (faults.append(r), r.abort()))
    page.goto((tmp_path / "map.html").as_uri())
    page.wait_for_selector("body[data-ready]")
    page.select_option("#theme", "SA(1.0)")
    highest = "SELECT max(value) FROM hazard_maps WHERE imt = 'SA(1.0)' AND return_period = 475"
    assert f"{one(results, highest):.3g}" in page.inner_text("#legend").split()
    assert page.locator("#curve circle").count() > 3
    assert faults == []
    page.close()
