"""Today's code keeps each release's surface, repeats its figures and reads its files.

Never record a release again to make these pass. REGIONRISK_EXACT=1 compares floats exactly, which
holds on the kind of processor that made the record.
"""

import re
import shutil
import tomllib
from functools import cache
from pathlib import Path

import pytest
from languages import english_in
from released import differences, surface
from released.records import (
    RELEASES,
    assert_none,
    corrected,
    digests,
    each_recorded,
    recorded,
    unpack,
    with_its_defaults,
    without_added,
)
from released.usage import command, parsed, service, tables

import regionrisk
from regionrisk.words import LANGUAGES, Note

every_release = pytest.mark.parametrize("release", RELEASES)
every_run = pytest.mark.parametrize(("release", "run"), each_recorded("runs"))


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """Gives a release's folder of files. After the last test, each file must be as it was."""
    before = {}

    @cache
    def folder_of(release):
        folder = unpack(release, tmp_path_factory.mktemp(release))
        before[folder] = digests(folder)
        return folder

    yield folder_of
    for folder, old in before.items():
        assert_none(differences.in_values(old, digests(folder), "the bytes of "))


@pytest.fixture(scope="module")
def fresh(stored):
    """Gives the folder of a run that today's code made from the release's inputs."""

    @cache
    def run_again(release, run):
        scenario = recorded(release, "runs")[run]
        with with_its_defaults(stored(release)):
            command(stored(release), f"run {scenario} --out fresh/{run} --no-map")
        return stored(release) / "fresh" / run

    return run_again


@pytest.fixture(scope="module", params=RELEASES)
def served(request, stored, tmp_path_factory):
    """A release, a client of today's service on a copy of its data folder, and that copy."""
    folder = tmp_path_factory.mktemp("served")
    shutil.copytree(stored(request.param) / "service", folder / "service")
    with service(folder, "service") as client:
        yield request.param, client, folder / "service"


def test_a_release_is_recorded():
    assert RELEASES


@every_release
def test_commands_and_flags_are_kept(release):
    assert_none(differences.in_commands(recorded(release, "commands"), surface.commands()))


@every_release
def test_scenario_keys_are_kept(release):
    old = recorded(release, "scenario_keys")
    assert_none(differences.in_scenario_keys(old, surface.scenario_keys()))


@every_release
def test_python_names_are_kept(release, stored):
    new = surface.python_names(regionrisk.open_results(stored(release) / "results/town"))
    assert_none(differences.in_python_names(recorded(release, "python_names"), new))


def test_routes_are_kept(served):
    release, client, _ = served
    assert_none(differences.in_routes(recorded(release, "routes"), surface.routes(client)))


def test_the_service_lists_and_serves_what_it_stored(served, stored):
    release, client, data = served
    old = recorded(release, "served")
    new = {path: client.get(path).raise_for_status().json() for path in old}
    assert_none(differences.in_values(corrected(old), new))

    before = digests(stored(release) / "service")
    del before["service.sqlite"]  # every start writes its header; its records are compared above
    assert before.items() <= digests(data).items()
    listed = client.get("/api/v1/inventories").raise_for_status().text
    assert all(each.name in listed for each in (stored(release) / "service/inventories").iterdir())


@every_run
def test_a_run_gives_the_same_tables(release, run, stored, fresh):
    old = tables(stored(release) / "results" / run / "results.duckdb")
    new = tables(fresh(release, run) / "results.duckdb")
    new["sources"]["rows"] = without_added(new["sources"]["rows"])
    for row in (row for row in old["notes"]["rows"] if row["topic"] == "validation"):
        row["note"] = Note("run_notes.validation").text("en")  # it advised a second library
    for (row,) in (old["run"]["rows"], new["run"]["rows"]):
        row["rates_text"] = tomllib.loads(row["rates_text"] or "")  # which may gain keys
    assert_none(differences.in_tables(old, new))


@pytest.mark.parametrize(("release", "line"), each_recorded("printed"))
def test_a_command_prints_the_same(release, line, stored, fresh):
    """JSON is asked of the release's results and CSV of today's, so that both kinds are read."""
    old = corrected(parsed(line, recorded(release, "printed")[line]))
    if line.endswith("csv"):
        for run in recorded(release, "runs"):
            if f"results/{run} " in line:
                fresh(release, run)
        line = line.replace("results/", "fresh/")
    with with_its_defaults(stored(release)):
        printed = command(stored(release), line).stdout
    assert_none(differences.in_rows(old, without_added(parsed(line, printed))))


@every_run
def test_stored_results_open_whole(release, run, stored):
    results = regionrisk.open_results(stored(release) / "results" / run)
    with results:
        for name, old in tables(results.path).items():
            new = results.table(name)
            assert new.num_rows == len(old["rows"]), name
            assert set(old["types"]) <= set(new.column_names), name
    assert results.summary().strip()


@pytest.mark.parametrize("run", ["town", "annual", "job"])
@every_release
def test_stored_results_compare_as_equal_to_fresh_ones(release, run, stored, fresh):
    fresh(release, run)
    line = f"compare results/{run} fresh/{run} --level buildings --format json"
    rows = parsed(line, command(stored(release), line).stdout)
    assert {row["held_by"] for row in rows} == {"both"}
    loss = "annual_loss" if run == "annual" else "loss"
    before, after = ([row[f"{loss}_{side}"] for row in rows] for side in "ab")
    assert after == pytest.approx(before)


@pytest.mark.parametrize(
    ("run", "style"),
    [
        ("town", "gpkg"),
        ("town", "csv"),
        ("annual", "parquet"),
        ("schools", "xlsx"),
        ("job", "openquake"),
        ("classical", "openquake"),
    ],
)
@every_release
def test_stored_results_are_exported(release, run, style, stored, tmp_path):
    command(stored(release), f"export results/{run} --format {style} --out '{tmp_path}'")
    sizes = [file.stat().st_size for file in tmp_path.rglob("*") if file.is_file()]
    assert sizes and all(sizes)


@pytest.mark.parametrize("language", ["en", "tr"])
@every_release
def test_stored_results_make_a_booklet(release, language, stored, tmp_path):
    command(stored(release), f"report results/town --lang {language} --out '{tmp_path}'")
    (page,), (pdf,) = tmp_path.glob("*.html"), tmp_path.glob("*.pdf")
    text = page.read_text(encoding="utf-8")
    assert f'lang="{language}"' in text and "Çınarlı" in text
    assert pdf.read_bytes().startswith(b"%PDF")


@every_release
def test_a_study_reuses_every_stored_analysis(release, stored, tmp_path):
    old, new = stored(release) / "study", tmp_path
    shutil.copy(old / "batch.duckdb", new)
    command(stored(release), f"curves build study.toml --records records --out '{new}' --workers 1")
    # An analysis that ran again would add a row to `outcomes`, or change its seconds.
    assert_none(differences.in_tables(*(tables(each / "batch.duckdb") for each in (old, new))))
    libraries = (tomllib.loads((each / "library.toml").read_text("utf-8")) for each in (old, new))
    assert_none(differences.in_values(*libraries))


def ours_in_english(text):
    """Leave out the titles and notices that the inputs bring."""
    inputs = Path(__file__).parent / "inputs"
    given = " ".join(file.read_text("utf-8") for file in inputs.rglob("*.toml"))
    for own in re.findall(r'"([A-Z][^"\n]* [^"\n]*)"', given):
        text = text.replace(own, "")
    return english_in(re.sub("Statistical analysis of .*? in Japan", "", text))  # a paper's title


def but_for_shelter(summary):
    """A summary's lines but its last, which counts the warnings that did not fit."""
    lines = (" ".join(line.split()) for line in summary.splitlines()[:-1])
    return {line for line in lines if not re.search("(?i)shelter|barın|---", line)}


@every_run
def test_stored_results_say_in_each_language_what_fresh_ones_do(release, run, stored, fresh):
    old = regionrisk.open_results(stored(release) / "results" / run)
    new = regionrisk.open_results(fresh(release, run))
    assert [topic for topic, _ in old.notes()] == [topic for topic, _ in new.notes()]
    for code in LANGUAGES:
        assert regionrisk.api.notes(old).text(code) == regionrisk.api.notes(new).text(code)
        assert but_for_shelter(new.summary(code)) <= but_for_shelter(old.summary(code))
        assert len(new.summary(code).splitlines()) <= 33


@every_run
def test_the_turkish_map_holds_no_english_and_every_note(release, run, stored):
    results = regionrisk.open_results(stored(release) / "results" / run)
    page = results.map("tr").get_root().render()
    panels = {
        code: "".join(re.findall(f'(?s)<template lang="{code}".*?</template>', page))
        for code in LANGUAGES
    }
    assert english_in(panels["en"])
    assert ours_in_english(panels["tr"]) == ours_in_english(results.summary("tr")) == []
    for tag in ("<li>", 'class="warning"'):
        assert panels["tr"].count(tag) == panels["en"].count(tag)


@pytest.mark.parametrize(
    ("release", "line"), [key for key in each_recorded("printed") if key[1].endswith("json")]
)
def test_a_command_speaks_turkish(release, line, stored):
    printed = command(stored(release), line.replace("--format json", "--lang tr"))
    assert printed.stdout.strip()
    assert ours_in_english(printed.stdout + printed.stderr) == []
