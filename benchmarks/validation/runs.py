"""Lay out the inputs, run a scenario once, and compare it as `regionrisk validate` does."""

import hashlib
import re
import shutil
import sys
import tomllib
from dataclasses import dataclass, replace
from pathlib import Path

import tomli_w

import regionrisk
from regionrisk.formats.curve_library import library_file
from regionrisk.formats.tables import read_table
from regionrisk.shipped import shipped_folder
from regionrisk.validation.comparison import compare

LIBRARIES = ("istanbul", "turkiye")
SEVERE = "extensive_or_worse"
TWO_DISTRICTS = ("Zeytinburnu", "Bakırköy")
# They change no damage, and let the same runs be set beside GEM's losses.
GEMS_COST_RATIOS = {"slight": 0.05, "moderate": 0.2, "extensive": 0.6, "complete": 1.0}


@dataclass(frozen=True)
class Bench:
    data: Path
    work: Path
    library: str = LIBRARIES[0]

    def under_each(self):
        return [replace(self, library=name) for name in LIBRARIES]

    def event(self, name):
        return next(self.data.glob(f"events/*{name}*"))

    def recipe(self, name):
        """Return a shipped recipe for expected values only, with its files in place."""
        text = (shipped_folder("inventory") / f"{name}.toml").read_text("utf-8")
        for file in re.findall(r'"([\w.-]+\.(?:csv|json|geojson|parquet))"', text):
            shutil.copyfile(next(self.data.glob(f"*/{file}")), self.work / file)
        return changed(tomllib.loads(text), self.usual())

    def usual(self):
        curves = {"library": self.library, "cost_ratios": GEMS_COST_RATIOS}
        return {"shaking": {"fields": 0, "measures": ["PGV"]}, "curves": curves}

    def run(self, scenario, *changes):
        """A run is kept until its scenario, a file that it names or its library changes."""
        scenario = changed(scenario, *changes)
        text = tomli_w.dumps(scenario)
        named = [self.work / each for each in re.findall(r'"([^"\n]+\.\w+)"', text)]
        if "." not in (library := scenario["curves"]["library"]):
            named.append(library_file(library))
        digest = hashlib.sha256(text.encode())
        for file in filter(Path.is_file, named):
            digest.update(file.read_bytes())
        out = self.work / "runs" / digest.hexdigest()[:16]
        if not (out / "results.duckdb").exists():
            print(f"Running {scenario['name']} ({out.name})", file=sys.stderr)
            (self.work / "scenario.toml").write_text(text, "utf-8")
            regionrisk.run(self.work / "scenario.toml", out, make_map=False)
        results = regionrisk.open_results(out)
        if total(results)["excluded"] > 0.005 * total(results)["buildings"]:
            raise SystemExit(f"{out} excludes too many buildings to be compared.")
        return results

    def write(self, name, frame):
        frame.to_csv(self.work / name, index=False)
        return name

    def compare(self, results, file, **options):
        return compare(results, read_table(self.work / file), **options)


def changed(scenario, *changes):
    """Replace keys, section by section. None removes one."""
    merged = dict(scenario)
    for change in changes:
        for section, keys in change.items():
            if isinstance(keys, dict):
                keys = {k: v for k, v in (merged.get(section, {}) | keys).items() if v is not None}
            merged[section] = keys
    return {section: keys for section, keys in merged.items() if keys is not None}


def total(results):
    return results.query("FROM areas WHERE level = 'total'").to_pylist()[0]


def two_districts(results):
    rows = results.query("FROM areas WHERE level = 'district' AND name IN ?", [TWO_DISTRICTS])
    assert len(rows) == 2
    return rows.to_pandas().sum(numeric_only=True)
