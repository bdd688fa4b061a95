"""What scenario and classical jobs share: the settings that are harmless, refused or read alike."""

import math
import re
from collections.abc import Mapping, Set
from pathlib import Path
from typing import Any

from regionrisk.errors import InputError
from regionrisk.formats.openquake import ini as parse
from regionrisk.formats.openquake.ini import Ini, Places
from regionrisk.formats.openquake.terms import file_beside, finite
from regionrisk.words import Note, suggest

# These steer other kinds of calculation, optional outputs, or how OpenQuake spreads its work.
# The mesh spacings are here because our distances are exact, as if the mesh were infinitely fine.
_HARMLESS = """
    aggregate_loss_curves_types amplification_method area_source_discretization asce_version
    ash_wet_amplification_factor asset_life_expectancy asset_loss_table assets_per_site_limit
    avg_losses base_path cache cholesky_limit collapse_level collect_rlzs compare_with_classical
    complex_fault_mesh_spacing concurrent_tasks conditional_loss_poes
    continuous_fragility_discretization coordinate_bin_width correlation_cutoff custom_site_id
    disagg_bin_edges disagg_by_src disagg_outputs distance_bin_width epsilon_star export_dir exports
    floating_x_step floating_y_step gmf_max_gb ground_motion_fields hazard_curves_from_gmfs
    hazard_maps ignore_encoding_errors imt_ref individual_curves individual_rlzs infer_occur_rates
    interest_rate job_id local_timestamp lrem_steps_per_interval mag_bin_width max max_data_transfer
    max_hazard_curves max_nodes_network max_potential_paths max_sites_correl max_sites_disagg
    maximum_distance_stations mea_tau_phi mean mean_hazard_curves minimum_engine_version
    modal_damage_state num_epsilon_bins num_rlzs_disagg oversampling poes poes_disagg
    pointsource_distance ps_grid_spacing quantile_hazard_curves quantiles random_seed
    reference_depth_to_1pt4km_per_sec reference_depth_to_2pt5km_per_sec reqv_ignore_sources
    return_periods risk_investigation_time rlz_index rupture_mesh_spacing sampling_method
    ses_per_logic_tree_path shift_hypo siteid smlt_branch soil_intensities source_id source_nodes
    spatial_correlation split_by_gsim split_sources split_time std steps_per_interval strict tiling
    truncated_mvn uniform_hazard_spectra use_rates vs30_tolerance width_of_mfd_bin
"""
HARMLESS = frozenset(_HARMLESS.split())

# These are refused unless they are off: empty, false, none or zero.
_OTHER_INPUTS = """
    amplification delta_rates geometry hazard_curves input_zip ins_loss insurance job_ini
    landslide_fragility landslide_vulnerability liquefaction_fragility liquefaction_vulnerability
    mmi multi_peril post_loss_amplification reinsurance reqv shakemap source_model
    source_model_logic_tree station_data structural_vulnerability_retrofitted
    groundshaking_vulnerability
"""
_OTHER_SETTINGS = """
    aggregate_exposure collapse_gsim_logic_tree countries discard_trts extreme_gmv
    hazard_calculation_id horiz_comp_to_geom_mean iml_disagg infrastructure_connectivity_analysis
    inputs investigation_time keep_trt limit_states maximum_rupture_depth minimum_magnitude
    mosaic_model override_vs30 postproc_args postproc_func postrisk_args postrisk_func
    prefer_global_site_params reaggregate_by risk_imtls rupture_id sec_peril_params secondary_perils
    shakemap_id shakemap_uri site_class site_labels specific_assets tile_spec with_betw_ratio
"""
_REMOVE = Note("openquake_ini.remove")
REFUSED: dict[str, Note] = {
    **dict.fromkeys((f"{name}_file" for name in _OTHER_INPUTS.split()), _REMOVE),
    **dict.fromkeys(_OTHER_SETTINGS.split(), _REMOVE),
    "discrete_damage_distribution": Note("openquake_ini.remove_for_expected"),
    "minimum_asset_loss": Note("openquake_ini.remove_for_every_loss"),
    "number_of_logic_tree_samples": Note("openquake_ini.zero_for_every_branch"),
    "region_grid_spacing": Note("openquake_ini.remove_grid"),
}
ZERO_IS_ON = frozenset({"extreme_gmv", "hazard_calculation_id", "rupture_id", "with_betw_ratio"})

# In a classical job these only shape fields or losses, of which it has none.
_OF_FIELDS = """
    aggregate_by asset_correlation asset_hazard_distance cross_correlation discard_assets
    ground_motion_correlation_model ground_motion_correlation_params ignore_covs ignore_master_seed
    intensity_measure_types master_seed minimum_intensity number_of_ground_motion_fields ses_seed
    time_event
"""
_CLASSICAL_REFUSED = """
    disagg_by_src exposure_file gmfs_file max max_hazard_curves minimum_distance rupture_dict
    rupture_model_file smlt_branch source_id source_nodes std tectonic_region_type
    truncation_level_between truncation_level_within
"""
_CLASSICAL_READ = """
    area_source_discretization complex_fault_mesh_spacing discard_trts hazard_maps
    individual_curves individual_rlzs investigation_time minimum_magnitude poes
    quantile_hazard_curves quantiles region_grid_spacing rupture_mesh_spacing source_model_file
    source_model_logic_tree_file uniform_hazard_spectra use_rates width_of_mfd_bin
"""
CLASSICAL_REFUSED = {
    key: remedy
    for key, remedy in (REFUSED | dict.fromkeys(_CLASSICAL_REFUSED.split(), _REMOVE)).items()
    if key not in _CLASSICAL_READ.split()
}
CLASSICAL_HARMLESS = (HARMLESS | set(_OF_FIELDS.split())).difference(
    CLASSICAL_REFUSED, _CLASSICAL_READ.split()
)

Reach = float | Places  # km, or pairs of magnitude and km

_UNTRUNCATED = 99.0
_MEDIAN_ONLY = 1e-9


def refuse_unknown(ini: Ini, unread: Set[str]) -> None:
    known = ini.asked | unread
    for key in ini.values:
        if key not in known:
            raise ini.error(key, Note("openquake_ini.unknown", hint=suggest(key, sorted(known))))


def refuse_unsupported(ini: Ini, refused: Mapping[str, Note]) -> None:
    for key, value in ini.values.items():
        zero = re.fullmatch(r"0+\.?0*|\{\s*.default.\s*:\s*0+\.?0*\s*\}", value)
        off = value.lower() in ("", "false", "none", "{}", "[]") or (zero and key not in ZERO_IS_ON)
        if key in refused and not off:
            raise ini.error(key, Note("openquake_ini.refused", remedy=refused[key]))


def site_settings(ini: Ini) -> dict[str, Any]:
    vs30_type = ini.get("reference_vs30_type", parse.choice("measured", "inferred"), "inferred")
    reach_km = ini.get("asset_hazard_distance", parse.amounts, {"default": 15.0})
    return {
        "sites": ini.get("sites", _distinct_places, ()),
        "sites_csv": file_of(ini, "sites_file"),
        "site_model_files": files_of(ini, "site_model_file"),
        "reference_vs30_value": ini.get("reference_vs30_value", _vs30, None),
        "reference_vs30_measured": vs30_type == "measured",
        "reference_z1_m": ini.get("reference_depth_to_1pt0km_per_sec", _basin_depth_m, None),
        "region": ini.get("region", _ring, ()),
        "asset_hazard_distance_km": max(reach_km.values()),
        "discard_assets": ini.get("discard_assets", parse.flag, False),
    }


def file_of(ini: Ini, key: str) -> Path | None:
    return ini.get(key, lambda name: file_beside(ini.path, name), None)


def files_of(ini: Ini, key: str) -> tuple[Path, ...]:
    return ini.get(
        key, lambda text: tuple(file_beside(ini.path, each) for each in text.split()), ()
    )


def truncation_of(ini: Ini) -> float:
    level = ini.get("truncation_level", parse.amount, _UNTRUNCATED)
    between = ini.get("truncation_level_between", parse.amount, level)
    if ini.get("truncation_level_within", parse.amount, level) != between:
        key = "truncation_level_within" if between == level else "truncation_level_between"
        raise ini.error(key, Note("openquake_ini.two_truncations"))
    return between if between > _MEDIAN_ONLY else 0.0


def reaches_in(text: str) -> dict[str, Reach]:
    given = parse.dictionary(text) if text.startswith("{") else {"default": parse.literal(text)}
    return {region_type: _reach(value) for region_type, value in given.items()}


def _reach(value: object) -> Reach:
    if not isinstance(value, list | tuple):
        return parse.amount(value)
    if not value or not all(isinstance(pair, list | tuple) and len(pair) == 2 for pair in value):
        raise InputError("openquake_ini.bad_reach")
    return tuple(sorted((finite(magnitude), parse.amount(km)) for magnitude, km in value))


def _distinct_places(text: str) -> Places:
    places = parse.places(text)
    if len(set(places)) < len(places):
        raise InputError("openquake_ini.repeated_site")
    return tuple(sorted(places))


def _ring(text: str) -> Places:
    corners = parse.places(text)
    if len(set(corners)) < 3:
        raise InputError("openquake_ini.too_few_corners")
    return corners[:-1] if corners[0] == corners[-1] else corners


def _vs30(text: str) -> float:
    if finite(text) <= 0:
        raise InputError("openquake_ini.not_a_speed", text=text)
    return finite(text)


def _basin_depth_m(text: str) -> float:
    return math.nan if finite(text) == -999 else parse.amount(text)
