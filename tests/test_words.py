"""Every key exists in every language with the same placeholders, and the code gives them all."""

import ast
import logging
import pickle
import re
import tomllib
import warnings
from pathlib import Path
from string import Formatter

import numpy as np
import pytest
import typer.main
from languages import english_in

import regionrisk
from regionrisk.cli.app import app, main
from regionrisk.errors import InputError, errors_in
from regionrisk.shipped import shipped_folder
from regionrisk.typology import ERAS
from regionrisk.words import LANGUAGES, Note, language, some
from regionrisk.words.language import section, section_texts
from regionrisk.words.version1 import offered, recognised

PACKAGE = Path(regionrisk.__file__).parent
SOURCES = {path: path.read_text("utf-8") for path in sorted(PACKAGE.rglob("*.py"))}


def catalogue(code):
    return {f"{s}.{k}": text for s in section_texts(code) for k, text in section(code, s).items()}


ENGLISH = catalogue("en")
TERMS = ("state_", "level_", "kind_", "word_", "model_", "structure_", "era_")  # Language.term
TERMS += ("up_", "down_", "section_", "status_", "stage_", "objective_", "example_", *ERAS)


def forms(template):
    return {name: form for _, name, form, _ in Formatter().parse(template) if name}


def sample(name, template):
    """A value that shows where it lands: a number for a figure's placeholder, else a word."""
    own = [form for _, found, form, _ in Formatter().parse(template) if found == name]
    is_figure = any(form and not form.startswith(("join=", "capital")) for form in own)
    return 7 if is_figure else f"<{name}>"


@pytest.mark.parametrize("code", LANGUAGES)
def test_every_key_is_said_in_every_language_with_all_its_values(code):
    own = catalogue(code)
    assert sorted(own.keys() ^ ENGLISH.keys()) == []
    for key, template in own.items():
        assert forms(template).keys() == forms(ENGLISH[key]).keys(), key
        values = {name: sample(name, ENGLISH[key] + template) for name in forms(template)}
        text = Note(key, **values).text(code)
        assert all(value in text for value in values.values() if isinstance(value, str)), key


@pytest.mark.parametrize("code", LANGUAGES)
def test_a_catalogue_read_by_sections_is_the_file_read_whole(code):
    text = (PACKAGE / "words" / f"{code}.toml").read_text("utf-8")
    assert tomllib.loads(text) == {name: section(code, name) for name in section_texts(code)}


def calls():
    for path, source in SOURCES.items():
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Call) and getattr(node.func, "id", "") in (
                "Note",
                "InputError",
                "worded",
            ):
                yield f"{path.relative_to(PACKAGE)}:{node.lineno}", node


def test_the_code_gives_each_key_exactly_its_values():
    wrong = []
    for place, call in calls():
        first, given = call.args[0], {keyword.arg for keyword in call.keywords}
        for key in (first.body, first.orelse) if isinstance(first, ast.IfExp) else (first,):
            if isinstance(key, ast.Constant) and re.fullmatch(r"\w+\.\w+", key.value):
                wanted = set(forms(ENGLISH.get(key.value, "{no such key}")))
                if given != wanted and not (None in given and given - {None} <= wanted):
                    wrong.append((place, key.value, given ^ wanted))
    assert wrong == []


def test_no_sentence_is_logged_from_the_code():
    logged = (re.findall(r'log\.\w+\(\s*f?"([^"]*)"', source) for source in SOURCES.values())
    assert [text for texts in logged for text in texts if re.search(r"[A-Za-z]{2}", text)] == []


def test_figures_take_each_languages_marks():
    note = Note("run_notes.borrowed", count=np.float64(1234), total=56789, share=0.0217)
    assert note.text("en").startswith("1,234 of 56,789 buildings (2.2%)")
    assert note.text("tr").startswith("56.789 binanın 1.234 tanesinde (%2,2)")
    assert language("tr").written([1.5, 2.25], "g") == "1,5; 2,25"
    assert language("tr").written(-0.125, "+.1%") == "-%12,5"


def test_a_users_text_is_never_read_as_a_template():
    assert some(["{0}", "{items.__class__}", "%s"]).text("tr") == "{0}, {items.__class__}, %s"


def test_a_note_survives_json_and_an_error_survives_pickling():
    note = Note("place.file", path="a.csv", cause=some([1.5, "İ", Note("list.yes")], most=9))
    assert Note.from_json(note.key, note.values_json()) == note
    assert pickle.loads(pickle.dumps(InputError(note))).note == note


def test_the_variable_chooses_the_language_of_errors(monkeypatch):
    error = InputError("run.bad_workers", workers=0, most=9)
    assert str(error).startswith("0 workers")
    monkeypatch.setenv("REGIONRISK_LANG", "TR")
    assert str(error).startswith("0 işçi")
    assert str(InputError("A program's own {text}.")) == "A program's own {text}."


@pytest.mark.parametrize("given", [("a", "b"), ("list.more",), (KeyError("k"),), ()])
def test_a_programs_own_error_is_as_a_value_error(given):
    assert str(InputError(*given)) == str(ValueError(*given))
    assert InputError(*given).args == (given or ("",))


def test_an_error_is_given_a_file_only_if_it_names_none(tmp_path):
    scenario, own = tmp_path / "s.toml", tmp_path / "results.duckdb"
    for error, start in [
        (InputError("run.bad_seed", seed=-1), f"{scenario}: The seed"),
        (InputError("run.job_results", path=own), f"{own}: these"),
    ]:
        with pytest.raises(InputError) as raised, errors_in(scenario):
            raise error
        assert str(raised.value).startswith(start)


def test_every_key_is_used():
    """By its whole key, or by its last part where the code or a page's script completes one."""
    others = [*PACKAGE.rglob("*.js"), *PACKAGE.rglob("*.html")]
    code = "\n".join([*SOURCES.values(), *(path.read_text("utf-8") for path in others)])
    words = set(re.findall(r"[\w.-]+", code))
    completed = tuple(re.findall(r"""["`](\w+\.\w*|\w+_)\$?\{""", code))
    read_from_files = ("shipped.", "library_notes.", "model_checks.", "language.")
    unused = [
        key
        for key in ENGLISH
        if not {key, key.partition(".")[2]} & words
        and not key.startswith((*completed, *read_from_files))
        and not key.partition(".")[2].startswith((*completed, *TERMS))
    ]
    assert unused == []


def test_turkish_holds_no_english_sentence():
    cited = ("shipped.moya2020",)  # the title of a paper
    found = {key: english_in(text) for key, text in catalogue("tr").items() if key not in cited}
    assert {key: words for key, words in found.items() if words} == {}


def test_old_wording_leads_to_keys_that_exist():
    frozen = tomllib.loads((PACKAGE / "words" / "version1.toml").read_text("utf-8"))
    for name, entries in frozen.items():
        for entry, template in entries.items():
            assert forms(template).keys() == forms(ENGLISH[f"{name}.{entry}"]).keys()


def test_every_shipped_name_notice_and_source_is_in_the_catalogue():
    files = [
        *shipped_folder("hazard").rglob("*.toml"),
        *shipped_folder("inventory").rglob("*.toml"),
    ]
    for file in [*files, *(PACKAGE / "curves" / "rates").glob("*.toml")]:
        keys = tomllib.loads(file.read_text("utf-8"))
        names = ("title", "notice", "attribution", "source", "citation")
        texts = [keys.get(name) for name in names] + keys.get("notes", [])
        texts += keys["sources"].values() if "homes" in keys else []
        assert [text for text in texts if text and isinstance(recognised(text), str)] == [], file


def test_a_users_title_is_not_taken_for_ours():
    assert offered("Zeytinburnu, Marmara Mw 7.5").text("tr") == "Zeytinburnu, Marmara Mw 7,5"
    for title in (
        "Mw 7.5, my own fault",
        "line 3",
        "Plan A and 3 more",
        "x; rock: 1 a of 2 to 3 as " * 38,
    ):
        assert offered(title) == title


def test_every_command_takes_a_language():
    def commands(group):
        for command in group.commands.values():
            yield from commands(command) if hasattr(command, "commands") else [command]

    found = list(commands(typer.main.get_command(app)))
    assert len(found) >= 50
    assert [c.name for c in found if not any("--lang" in p.opts for p in c.params)] == []


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("query nowhere SELECT --lang tr", "burada sonuç yok"),
        ("run --lang=TR", "eksik"),
        ("hazard --lang tr", "presets"),
        ("run s.toml --out o --sede 1 --lang tr", 'demek istediniz: "--seed"'),
        ("run s.toml --out o --seed x --lang tr", "verilen değer kullanılamıyor"),
    ],
)
def test_a_refusal_is_in_the_language_asked_for(line, said, monkeypatch, capsys, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sys.argv", ["regionrisk", *line.split()])
    monkeypatch.setattr(logging.getLogger("regionrisk"), "handlers", [])
    with warnings.catch_warnings(), pytest.raises(SystemExit, match="2"):
        main()
    message = capsys.readouterr().err
    assert message.startswith("Hata: ") and said in message and not english_in(message)


def test_old_sentences_are_read_back_with_their_parts_in_order():
    origins = [Note(f"street_notes.{key}") for key in ("from_lanes", "from_kind", "by_default")]
    widths = [
        Note("street_notes.width_origin", origin=o, km=k + 0.5) for k, o in enumerate(origins)
    ]
    actions = [
        Note("what_if_notes.action", action=a, count=n) for a, n in (("walls", 1100), ("cfrp", 2))
    ]
    sources = Note("job_notes.sources", count=1, file="a, b.xml")
    for note in (
        Note("street_notes.widths_assumed", assumed=widths),
        Note("what_if_notes.summary", actions=actions),
        Note("job_notes.sources_and_paths", sources=sources, paths=2),
        Note("run_notes.collapse", span=Note("run_notes.share", share=0.15), title="r.toml"),
    ):
        assert recognised(note.text("en")).text("tr") == note.text("tr")
