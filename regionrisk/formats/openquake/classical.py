"""Read the job.ini of a classical calculation, which asks for hazard curves."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from regionrisk.arrays import Floats
from regionrisk.errors import InputError
from regionrisk.formats.openquake import ini as parse
from regionrisk.formats.openquake import settings
from regionrisk.formats.openquake.ini import Ini, Places
from regionrisk.formats.openquake.source_kinds import Steps
from regionrisk.formats.openquake.terms import finite
from regionrisk.measures import measure_name
from regionrisk.words import Note

_LEVELS = "intensity_measure_types_and_levels"
_MOST_LEVELS = 1000
_LEAST_LEVEL = 1e-10  # stands for a first level of 0
_MAGNITUDES = (2.5, 10.2)  # that one distance applies to
_MAGDIST = "[(3, 0), (6, 150), (10, 600)]"  # what OpenQuake means by that word
_FARTHEST_KM = 20_000.0


@dataclass(frozen=True, eq=False, kw_only=True)
class ClassicalJob:
    """Under OpenQuake's names and with its defaults."""

    ini: Ini
    description: str
    source_model_file: Path | None
    source_model_logic_tree_file: Path | None
    steps: Steps
    discard_trts: tuple[str, ...]
    gsim: str | None
    gsim_logic_tree_file: Path | None
    levels: dict[str, Floats]
    investigation_time: float
    truncation_level: float
    maximum_distance: dict[str, settings.Reach]  # by region or "default"
    minimum_magnitude: dict[str, float]
    poes: tuple[float, ...]
    quantiles: tuple[float, ...]
    individual_rlzs: bool
    use_rates: bool
    sites: Places
    sites_csv: Path | None
    site_model_files: tuple[Path, ...]
    region: Places
    region_grid_spacing: float | None
    reference_vs30_value: float | None
    reference_vs30_measured: bool
    reference_z1_m: float | None
    ignored: tuple[str, ...]

    def reach(self, region: str) -> Floats:
        """Return rows of magnitude and km, from the region's minimum magnitude up."""
        reach = self.maximum_distance.get(region, self.maximum_distance.get("default"))
        if reach is None:
            raise self.ini.error(
                "maximum_distance", Note("openquake_ini.no_reach_for_region", region=region)
            )
        rows = np.array(reach if isinstance(reach, tuple) else [(m, reach) for m in _MAGNITUDES])
        least = self.minimum_magnitude
        lowest = least.get(region, least.get("default", min(least.values(), default=0)))
        if lowest > rows[-1, 0]:
            raise self.ini.error("minimum_magnitude", Note("openquake_ini.above_every_magnitude"))
        if lowest <= rows[0, 0]:
            return rows
        return np.vstack([[lowest, np.interp(lowest, *rows.T)], rows[rows[:, 0] > lowest]])


def read_classical_job(ini: Ini) -> ClassicalJob:
    ini.get("calculation_mode", parse.choice("classical"), None)
    settings.refuse_unsupported(ini, settings.CLASSICAL_REFUSED)
    sites = settings.site_settings(ini)
    del sites["asset_hazard_distance_km"], sites["discard_assets"]
    individual = [ini.get(f"individual_{end}", parse.flag, False) for end in ("rlzs", "curves")]
    older_quantiles = ini.get("quantile_hazard_curves", _probabilities, ())
    job = ClassicalJob(
        ini=ini,
        description=ini.get("description", str, ini.path.stem),
        source_model_file=settings.file_of(ini, "source_model_file"),
        source_model_logic_tree_file=settings.file_of(ini, "source_model_logic_tree_file"),
        steps=Steps(
            mesh_km=ini.get("rupture_mesh_spacing", _positive, 5.0),
            area_km=ini.get("area_source_discretization", _positive_or_none, None),
            bin_width=ini.get("width_of_mfd_bin", _positive, None),
            complex_mesh_km=ini.get("complex_fault_mesh_spacing", _positive_or_none, None),
        ),
        discard_trts=ini.get("discard_trts", lambda t: tuple(map(str.strip, t.split(","))), ()),
        gsim=ini.get("gsim", lambda text: None if text == "[FromFile]" else text, None),
        gsim_logic_tree_file=settings.file_of(ini, "gsim_logic_tree_file"),
        levels=ini.get(_LEVELS, _levels, {}),
        investigation_time=ini.get("investigation_time", _positive, 0.0),
        truncation_level=settings.truncation_of(ini),
        maximum_distance=ini.get("maximum_distance", _reaches, {}),
        minimum_magnitude=ini.get("minimum_magnitude", parse.amounts, {}),
        poes=ini.get("poes", _chances, ()),
        quantiles=ini.get("quantiles", _probabilities, older_quantiles),
        individual_rlzs=any(individual),
        use_rates=ini.get("use_rates", parse.flag, False),
        region_grid_spacing=ini.get("region_grid_spacing", _positive_or_none, None),
        ignored=tuple(key for key in ini.values if key in settings.CLASSICAL_HARMLESS),
        **sites,
    )
    for key in ("hazard_maps", "uniform_hazard_spectra"):
        if ini.get(key, parse.flag, False) and not job.poes:
            raise ini.error(key, Note("openquake_ini.needs_poes"))
    settings.refuse_unknown(ini, settings.CLASSICAL_HARMLESS | settings.CLASSICAL_REFUSED.keys())
    _check(job, ini)
    return job


def _check(job: ClassicalJob, ini: Ini) -> None:
    for key, value, example in (
        (_LEVELS, job.levels, '{"PGA": logscale(0.005, 2, 20)}'),
        ("investigation_time", job.investigation_time, "50"),
        ("maximum_distance", job.maximum_distance, "200"),
        ("truncation_level", ini.values.get("truncation_level"), "3"),
    ):
        if not value:
            raise ini.error(key, Note("openquake_ini.missing", key=key, example=example))
    if bool(job.source_model_file) == bool(job.source_model_logic_tree_file):
        raise ini.error("source_model_file", Note("openquake_ini.source_model_or_tree"))
    if bool(job.gsim) == bool(job.gsim_logic_tree_file):
        raise ini.error("gsim", Note("openquake_ini.model_or_tree"))
    if bool(job.region) != bool(job.region_grid_spacing):
        key = "region" if job.region else "region_grid_spacing"
        raise ini.error(key, Note("openquake_ini.half_a_grid"))
    ways = sum(map(bool, (job.sites, job.sites_csv, job.region)))
    if ways > 1 or not (ways or job.site_model_files):
        raise ini.error("sites", Note("openquake_ini.one_way_to_sites"))


def _positive(value: object) -> float:
    if finite(value) <= 0:
        raise InputError("openquake_ini.not_positive", value=value)
    return finite(value)


def _positive_or_none(text: str) -> float | None:
    return None if text.lower() == "none" else _positive(text)


def _probabilities(text: str) -> tuple[float, ...]:
    found = tuple(dict.fromkeys(map(finite, parse.names(text.strip("[]")))))
    if not all(0 <= each <= 1 for each in found):
        raise InputError("openquake_ini.not_a_probability")
    return found


def _chances(text: str) -> tuple[float, ...]:
    if {0, 1} & set(found := _probabilities(text)):
        raise InputError("openquake_ini.no_return_period")
    return found


def _reaches(text: str) -> dict[str, settings.Reach]:
    reaches = settings.reaches_in(_MAGDIST if text == "magdist" else text)
    for reach in reaches.values():
        if (max(km for _, km in reach) if isinstance(reach, tuple) else reach) > _FARTHEST_KM:
            raise InputError("openquake_ini.too_far", most_km=_FARTHEST_KM)
    return reaches


def _levels(text: str) -> dict[str, Floats]:
    given = parse.dictionary(re.sub(r"\b(logscale|linscale)\s*\(", r'("\1", ', text))
    levels = {measure_name(name): _rising(name, listed) for name, listed in given.items()}
    if len(levels) < len(given):
        raise InputError("openquake_ini.repeated_measure")
    return levels


def _rising(name: str, listed: object) -> Floats:
    if not isinstance(listed, list | tuple) or not 0 < len(listed) <= _MOST_LEVELS:
        raise InputError("openquake_ini.count_of_levels", measure=name, most=_MOST_LEVELS)
    if listed[0] in ("logscale", "linscale"):
        if len(listed) != 4 or not isinstance(listed[3], int) or not 1 < listed[3] <= _MOST_LEVELS:
            raise InputError("openquake_ini.bad_scale", scale=listed[0], most=_MOST_LEVELS)
        spread = np.geomspace if listed[0] == "logscale" else np.linspace
        levels = spread(_positive(listed[1]), _positive(listed[2]), listed[3])
    else:
        levels = np.array([parse.amount(each) or _LEAST_LEVEL for each in listed])
    if np.any(np.diff(levels) <= 0):
        raise InputError("openquake_ini.levels_do_not_rise", measure=name)
    return levels
