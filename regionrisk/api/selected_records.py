"""Write selected records, scaled, as a folder that a curve study reads."""

import glob
import json
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from regionrisk.errors import InputError
from regionrisk.formats.records import read_record_pairs
from regionrisk.formats.records.names import names_other_motion, parse_name
from regionrisk.hazard.probabilistic.selection import Scaled
from regionrisk.hazard.probabilistic.spectra import ConditionalSpectrum
from regionrisk.hazard.records import Record
from regionrisk.results.staging import staged
from regionrisk.version import __version__
from regionrisk.words import some

FORMAT_VERSION = 1
ACCOUNT = "selection.json"
_PICTURES = (".png", ".svg", ".pdf")


def require_own_folder(out: Path, candidates: Path) -> list[str]:
    """Return the files of an earlier selection in `out`. Anything else there would join a study."""
    if out.resolve().is_relative_to(candidates.resolve()):
        raise InputError(
            f"{out}: it lies in the folder of the records, where scaled copies would count as "
            "candidates. Name a folder outside it."
        )
    try:
        pairs = json.loads((out / ACCOUNT).read_text(encoding="utf-8"))["pairs"]
        listed = {ACCOUNT, *(name for pair in pairs for name in pair["files"])}
    except (OSError, ValueError, KeyError, TypeError):
        listed = set()
    held = sorted(path.name for path in out.iterdir()) if out.is_dir() else []
    others = (name for name in held if name not in listed and not name.startswith("."))
    if foreign := [name for name in others if not name.lower().endswith(_PICTURES)]:
        raise InputError(
            f"{out}: it holds {some(foreign, 3)}, which no selection wrote. Name an empty or "
            "new folder."
        )
    return [name for name in held if name in listed]


def write_selection(
    out: Path,
    candidates: Path,
    chosen: Sequence[Scaled],
    target: ConditionalSpectrum,
    settings: Mapping[str, Any],
) -> None:
    earlier, listed = require_own_folder(out, candidates), []
    with staged(out, outdated=[glob.escape(name) for name in earlier]) as scratch:
        for each, stem in zip(chosen, _stems([each.pair.name for each in chosen]), strict=True):
            files = [f"{stem}_H1.txt", f"{stem}_H2.txt"]
            for name, record in zip(files, each.pair.scaled(each.factor).components, strict=True):
                _write_record(scratch / name, record)
            facts = {"pair": each.pair.name, "scale_factor": each.factor, "misfit": each.misfit}
            listed.append(facts | {"files": files})
        try:
            read_record_pairs(scratch)
        except InputError as error:
            cause = str(error).replace(str(scratch), str(out))
            raise InputError(
                f"A study would refuse a scaled record; allow a smaller factor. {cause}"
            ) from None
        account = {
            "format_version": FORMAT_VERSION,
            "version": __version__,
            "settings": settings,
            "target": {key: np.asarray(value).tolist() for key, value in vars(target).items()},
            "pairs": listed,
        }
        text = json.dumps(account, ensure_ascii=False, indent=1)
        (scratch / ACCOUNT).write_text(text, encoding="utf-8")


def _stems(names: Sequence[str]) -> list[str]:
    """Keep each pair's name, unless a folder's reader would mistake it or take it for another."""
    stems: dict[str, str] = {}
    for number, name in enumerate(names, start=1):
        stem = re.sub(r"[^\w.-]+", "-", name).strip(".-")
        path = Path(f"{stem}_H1.txt")
        if stem.lower() in stems or parse_name(path).pair != stem or names_other_motion(path):
            stem = f"selected-{number}"
        while stem.lower() in stems:
            stem += "a"
        stems[stem.lower()] = stem
    return list(stems.values())


def _write_record(path: Path, record: Record) -> None:
    times_s = np.arange(len(record.acceleration_g)) * record.step_s
    rows = np.c_[times_s, record.acceleration_g]
    np.savetxt(path, rows, "%.7f %.7e", header="time (s) acceleration (g)", comments="")
