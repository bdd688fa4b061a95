"""Small invented curve libraries whose results have closed forms."""

import numpy as np
import tomli_w
from builders import rows
from scipy.special import ndtr

from regionrisk.words import Note
from regionrisk.words.version1 import recognised

MEDIANS = np.array([10.0, 25, 50, 80])
BAL = np.array([0, 0.16, 0.33, 1.05, 1.04])


def curve(scale=1.0, dispersion=0.5, **more):
    return {"medians": (MEDIANS * scale).tolist(), "dispersions": [dispersion] * 4, **more}


def write_library(path, curves, rules=None):
    document = {
        "format_version": 1,
        "title": "Invented",
        "source": "A test",
        "scale": "physical",
        "measure": "PGV",
        "unit": "cm/s",
        "dispersion_covers": ["record_to_record"],
        "range": {
            "structures": ["rc"],
            "eras": ["pre1980", "1980-2000", "post2000"],
            "heights": ["1-2", "3-4", "5-6", "7-9", "10+"],
        },
        "curves": curves,
        "rules": rules or [{"curves": {next(iter(curves)): 1.0}}],
    }
    path.write_text(tomli_w.dumps(document))


def write_repeatable(path):
    """One curve, with no memory of a first earthquake."""
    levels = np.r_[0, np.geomspace(1, 600, 20)]
    with np.errstate(divide="ignore"):
        survives = ndtr(-np.log(levels / MEDIANS[:, None]) / 0.5)
    exceedance = (1 - survives[:, :, None] * survives[:, None]).tolist()
    surface = {"levels": levels.tolist(), "exceedance": exceedance}
    write_library(path, {"only": curve(sequence=surface)})


def write_upgradable(path):
    """Old frames, infilled or open, with upgrades and a subset; and stronger new ones."""
    curves = {
        "infilled": curve(1, given={"open_ground_storey": False}),
        "open": curve(0.6, given={"open_ground_storey": True}),
        "new": curve(2.5),
        "weak": curve(0.7, refines="infilled", given={"concrete_mpa": [0, 10]}),
        "school": curve(0.9, refines="infilled", given={"use": "school"}),
    }
    for parent, scale in (("infilled", 1), ("open", 0.6)):
        for upgrade, gain in (("straps", 1.15), ("cfrp", 1.4), ("walls", 2.0)):
            curves[f"{parent}_{upgrade}"] = curve(
                scale * gain, refines=parent, given={"upgrade": upgrade}
            )
    rules = [
        {"eras": ["post2000"], "curves": {"new": 1.0}},
        {"curves": {"infilled": 0.75, "open": 0.25}},
    ]
    write_library(path, curves, rules)


def closed_form(results, scale=1.0, dispersion=0.5, site=0, table="shaking"):
    """The chance of each state at a site, over equally weighted models."""
    sql = f"SELECT median, tau, phi FROM {table} WHERE imt = 'PGV' AND site_id = {site}"
    reached = np.mean(
        [
            ndtr(
                np.log(m["median"] / (MEDIANS * scale))
                / np.sqrt(dispersion**2 + m["tau"] ** 2 + m["phi"] ** 2)
            )
            for m in rows(results, sql)
        ],
        axis=0,
    )
    return -np.diff(reached, prepend=1, append=0)


def unrecognised(library):
    """Return the title, notes and descriptions that would stay English in Turkish output."""
    descriptions = (each.description for each in library.curves.values() if not each.borrowed)
    texts = filter(None, dict.fromkeys([library.title, *library.notes, *descriptions]))
    return [text for text in texts if not is_ours(text)]


def is_ours(text):
    note = recognised(text)
    if not isinstance(note, Note) or note.text("en") != text:
        return False
    values = (value for inner in note.walk() for value in inner.values.values())
    words = (item for v in values for item in (v if isinstance(v, tuple) else (v,)))
    return not any(isinstance(word, str) and word.count(" ") > 2 for word in words)
