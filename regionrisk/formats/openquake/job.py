"""Read a job.ini. Every setting is supported, known to be harmless, or refused by name."""

import math
import re
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from regionrisk.errors import InputError
from regionrisk.formats.openquake import ini as parse
from regionrisk.formats.openquake.ini import Ini, Places
from regionrisk.formats.openquake.settings import (
    HARMLESS,
    REFUSED,
    Reach,
    file_of,
    files_of,
    reaches_in,
    refuse_unknown,
    refuse_unsupported,
    site_settings,
    truncation_of,
)
from regionrisk.formats.openquake.terms import (
    COST_TYPES,
    LOSS_TYPES,
    PERIODS,
    any_measure,
    file_beside,
)
from regionrisk.words import Note, Text, some

MODES = ("scenario", "scenario_damage", "scenario_risk", "classical")
# OpenQuake looks the name up among its models; yes, no and full are for ShakeMaps and find none.
_UNCORRELATED = ("yes", "no", "full", "NoCrossCorrelation")


@dataclass(frozen=True)
class ConsequenceFile:
    path: Path
    keyed_by: str = "taxonomy"
    loss_type: str | None = None


@dataclass(frozen=True, eq=False)
class Job:
    """A scenario job, under OpenQuake's names and with its defaults."""

    path: Path
    calculation_mode: str
    description: Text
    ses_seed: int  # seeds the fields; random_seed only samples logic trees, which we never do
    master_seed: int  # seeds the scatter of vulnerability
    rupture_model_file: Path | None
    rupture_dict: dict[str, Any] | None
    gsim: str | None
    gsim_logic_tree_file: Path | None
    tectonic_region_type: str | None
    number_of_ground_motion_fields: int | None  # for each model; None with supplied fields
    truncation_level: float  # 0 is the median field
    maximum_distance: dict[str, Reach]  # by region type or "default"
    minimum_distance_km: float
    minimum_intensity: dict[str, float]  # by measure or "default"
    ground_motion_correlation_model: str | None
    vs30_clustering: bool
    intensity_measure_types: tuple[str, ...]
    sites: Places  # sorted by longitude and latitude, as OpenQuake numbers them
    sites_csv: Path | None
    site_model_files: tuple[Path, ...]
    reference_vs30_value: float | None
    reference_vs30_measured: bool
    reference_z1_m: float | None  # NaN for -999, which asks for the model's own estimate
    region: Places  # a ring whose first corner is not repeated
    asset_hazard_distance_km: float
    discard_assets: bool
    gmfs_files: tuple[Path, ...]
    exposure_files: tuple[Path, ...]
    fragility_files: dict[str, Path]  # by loss type
    vulnerability_files: dict[str, Path]
    consequence_files: tuple[ConsequenceFile, ...]
    taxonomy_mapping_csv: Path | None
    time_event: str
    aggregate_by: list[tuple[str, ...]]
    ignore_covs: bool
    asset_correlation: bool
    ignore_missing_costs: tuple[str, ...]
    total_losses: tuple[str, ...]  # the loss types to add up
    ignored: tuple[str, ...]  # the harmless settings that the file has

    @property
    def files(self) -> tuple[Path, ...]:
        """The job and the files it names. An exposure model lists its own CSV files."""
        named = (
            *(self.path, self.rupture_model_file, self.gsim_logic_tree_file, self.sites_csv),
            *(*self.site_model_files, *self.gmfs_files, *self.exposure_files),
            *(*self.fragility_files.values(), *self.vulnerability_files.values()),
            *(*(file.path for file in self.consequence_files), self.taxonomy_mapping_csv),
        )
        return tuple(dict.fromkeys(path for path in named if path))

    def maximum_distance_km(self, magnitude: float, region_type: str | None = None) -> float:
        """Return how far from the rupture shaking counts: 0 outside a list of magnitudes."""
        reaches = self.maximum_distance
        if not reaches:
            return math.inf
        region_type = region_type or self.tectonic_region_type
        reach = reaches.get(region_type or "default", reaches.get("default"))
        if reach is None:
            if region_type or len(set(reaches.values())) > 1:
                raise InputError(
                    "openquake_ini.reach_of_other_regions",
                    path=self.path,
                    regions=some(reaches),
                    region=region_type or Note("openquake_ini.not_set"),
                )
            reach = next(iter(reaches.values()))
        if isinstance(reach, tuple):
            magnitudes, distances_km = zip(*reach, strict=True)
            return float(np.interp(magnitude, magnitudes, distances_km, left=0, right=0))
        return reach

    def minimum_intensity_of(self, measure: str) -> float:
        return self.minimum_intensity.get(measure, self.minimum_intensity.get("default", 0.0))


def read_job(path: Path) -> Job:
    """Read and check a job. Its paths are relative to it, and must exist."""
    ini = Ini(Path(path))
    mode = ini.get("calculation_mode", parse.choice(*MODES), "")
    if not mode:
        raise ini.error("calculation_mode", Note("openquake_ini.no_mode", modes=some(MODES)))
    if mode == "classical":
        raise ini.error("calculation_mode", Note("openquake_ini.not_a_scenario"))
    refuse_unsupported(ini, REFUSED)
    job = Job(
        path=ini.path,
        calculation_mode=mode,
        description=ini.get("description", str, Note("job_notes.no_description")),
        ignored=tuple(key for key in ini.values if key in HARMLESS),
        **_shaking(ini),
        **site_settings(ini),
        **_risk(ini),
    )
    refuse_unknown(ini, HARMLESS | REFUSED.keys())
    _check_shaking(job, ini)
    _check_risk(job, ini)
    return job


def _shaking(ini: Ini) -> dict[str, Any]:
    ini.get("cross_correlation", _no_cross_correlation, None)
    correlation = ini.get("ground_motion_correlation_model", parse.choice("JB2009", "None"), "None")
    listed = ini.get("intensity_measure_types", lambda text: text.split(","), [])
    levelled = ini.get("intensity_measure_types_and_levels", _levelled_measures, [])
    least = ini.get("minimum_intensity", parse.amounts, {})
    region_type = ini.get("tectonic_region_type", str, "*")
    return {
        "ses_seed": ini.get("ses_seed", parse.whole, 42),
        "rupture_model_file": file_of(ini, "rupture_model_file"),
        "rupture_dict": ini.get("rupture_dict", parse.dictionary, {}) or None,
        "gsim": ini.get("gsim", lambda text: None if text == "[FromFile]" else text, None),
        "gsim_logic_tree_file": file_of(ini, "gsim_logic_tree_file"),
        "tectonic_region_type": None if region_type == "*" else region_type,
        "number_of_ground_motion_fields": ini.get("number_of_ground_motion_fields", parse.whole, 0)
        or None,
        "truncation_level": truncation_of(ini),
        "maximum_distance": ini.get("maximum_distance", reaches_in, {}),
        "minimum_distance_km": ini.get("minimum_distance", parse.amount, 0.0),
        "minimum_intensity": {
            key if key == "default" else any_measure(key): level for key, level in least.items()
        },
        "ground_motion_correlation_model": None if correlation == "None" else correlation,
        "vs30_clustering": ini.get("ground_motion_correlation_params", _clustering, False),
        "intensity_measure_types": tuple(
            dict.fromkeys(any_measure(name) for name in levelled or listed if name.strip())
        ),
        "gmfs_files": files_of(ini, "gmfs_file"),
    }


def _risk(ini: Ini) -> dict[str, Any]:
    unsampled = [ini.get(key, parse.flag, False) for key in ("ignore_covs", "ignore_master_seed")]
    return {
        "master_seed": ini.get("master_seed", parse.whole, 123456789),
        "exposure_files": files_of(ini, "exposure_file"),
        "fragility_files": _fragility_files(ini),
        "vulnerability_files": _by_loss_type(ini, "vulnerability", LOSS_TYPES),
        "consequence_files": _consequence_files(ini),
        "taxonomy_mapping_csv": file_of(ini, "taxonomy_mapping_file"),
        "time_event": ini.get("time_event", parse.choice("avg", *PERIODS), "avg"),
        "aggregate_by": [
            tags
            for part in ini.get("aggregate_by", str, "").split(";")
            if (tags := parse.names(part))
        ],
        "ignore_covs": any(unsampled),
        "asset_correlation": ini.get("asset_correlation", parse.choice("0", "1"), "0") == "1",
        "ignore_missing_costs": ini.get("ignore_missing_costs", parse.names, ()),
        "total_losses": ini.get("total_losses", _cost_types, ()),
    }


def _by_loss_type(ini: Ini, kind: str, loss_types: tuple[str, ...]) -> dict[str, Path]:
    return {name: path for name in loss_types if (path := file_of(ini, f"{name}_{kind}_file"))}


def _fragility_files(ini: Ini) -> dict[str, Path]:
    def by_loss_type(text: str) -> dict[str, Path]:
        given = parse.dictionary(text) if text.startswith("{") else {"structural": text}
        loss_type = parse.choice(*COST_TYPES)
        return {loss_type(key): file_beside(ini.path, str(name)) for key, name in given.items()}

    files = _by_loss_type(ini, "fragility", COST_TYPES)
    for key in ("fragility_file", "groundshaking_fragility_file"):
        for loss_type, path in ini.get(key, by_loss_type, {}).items():
            if files.setdefault(loss_type, path) != path:
                raise ini.error(key, Note("openquake_ini.two_fragility_files", loss_type=loss_type))
    return files


def _consequence_files(ini: Ini) -> tuple[ConsequenceFile, ...]:
    def by_key(loss_type: str | None, text: str) -> list[ConsequenceFile]:
        given = parse.dictionary(text) if text.startswith("{") else {"taxonomy": text}
        return [
            ConsequenceFile(file_beside(ini.path, str(name)), key, loss_type)
            for key, names in given.items()
            for name in (names if isinstance(names, list | tuple) else [names])
        ]

    files = ini.get("consequence_file", partial(by_key, None), [])
    for loss_type in COST_TYPES:
        files += ini.get(f"{loss_type}_consequence_file", partial(by_key, loss_type), [])
    return tuple(files)


def _no_cross_correlation(text: str) -> None:
    if text not in _UNCORRELATED:
        raise InputError("openquake_ini.cross_correlation", text=text)


def _clustering(text: str) -> bool:
    given = parse.dictionary(text)
    if given.keys() - {"vs30_clustering"} or given.get("vs30_clustering", 0) not in (0, 1):
        raise InputError("openquake_ini.correlation_params")
    return bool(given.get("vs30_clustering"))


def _levelled_measures(text: str) -> list[str]:
    """Return the keys alone: a scenario has no use for the levels, which may be formulas."""
    found = re.findall(r"""["']([^"']+)["']\s*:""", text)
    if not found and text != "{}":
        raise InputError("openquake_ini.no_levelled_measure")
    return found


def _cost_types(text: str) -> tuple[str, ...]:
    return tuple(dict.fromkeys(parse.choice(*COST_TYPES)(name.strip()) for name in text.split("+")))


def _check_shaking(job: Job, ini: Ini) -> None:
    sources = [job.rupture_model_file, job.rupture_dict, job.gmfs_files]
    if sum(map(bool, sources)) != 1:
        raise InputError("openquake_ini.one_source_of_shaking", path=job.path)
    if job.sites and job.sites_csv:
        raise ini.error("sites", Note("openquake_ini.sites_twice"))
    if not (job.sites or job.sites_csv or job.site_model_files or job.exposure_files):
        raise ini.error("sites", Note("openquake_ini.no_sites"))
    if any(path.suffix.lower() in (".hdf5", ".xml") for path in job.gmfs_files):
        raise ini.error("gmfs_file", Note("openquake_ini.fields_not_csv"))
    if job.gmfs_files:
        return
    if bool(job.gsim) == bool(job.gsim_logic_tree_file):
        raise ini.error("gsim", Note("openquake_ini.model_or_tree"))
    if not job.number_of_ground_motion_fields:
        raise ini.error("number_of_ground_motion_fields", Note("openquake_ini.no_fields"))
    if job.ground_motion_correlation_model and not job.truncation_level:
        raise ini.error("truncation_level", Note("openquake_ini.no_scatter"))
    if job.calculation_mode == "scenario" and not (
        job.intensity_measure_types or job.fragility_files or job.vulnerability_files
    ):
        raise ini.error("intensity_measure_types", Note("openquake_ini.no_measure"))


def _check_risk(job: Job, ini: Ini) -> None:
    if job.calculation_mode == "scenario":
        return
    damage = job.calculation_mode == "scenario_damage"
    curves = job.fragility_files if damage else job.vulnerability_files
    if not curves:
        kind = "fragility" if damage else "vulnerability"
        raise ini.error(
            f"structural_{kind}_file", Note("openquake_ini.needs_curves", mode=job.calculation_mode)
        )
    if not job.exposure_files:
        raise ini.error(
            "exposure_file", Note("openquake_ini.needs_assets", mode=job.calculation_mode)
        )
    if missing := [name for name in job.total_losses if name not in curves]:
        raise ini.error(
            "total_losses", Note("openquake_ini.total_without_curves", loss_types=some(missing))
        )
