"""The shared cases, whose expected values come from OpenQuake 3.26.2, and published models."""

import numpy as np
import pytest

from regionrisk.errors import InputError
from regionrisk.formats.openquake.columns import read_columns
from regionrisk.formats.openquake.curves import read_fragility, read_vulnerability
from regionrisk.formats.openquake.exposure import read_exposure
from regionrisk.formats.openquake.job import ConsequenceFile, read_job
from regionrisk.formats.openquake.models import read_branches
from regionrisk.formats.openquake.rupture import read_rupture, read_usgs_rupture
from regionrisk.formats.openquake.sites import read_fields, read_sites
from regionrisk.formats.openquake.taxonomies import read_consequences, read_taxonomy_mapping
from regionrisk.hazard.sphere import cartesian_km


def shaking_of_assets(job, exposure):
    """Return arrays of assets by fields, from the supplied or the expected fields."""
    if job.gmfs_files:
        sites = read_sites(job.sites_csv)
        fields = read_fields(job.gmfs_files, sites.ids)
        places, shaking = (
            (sites.lon, sites.lat),
            dict(zip(fields.measures, fields.values, strict=True)),
        )
    else:
        table = read_columns(job.path.parent / "expected/median_field.csv")
        places = table.places()
        shaking = {name: table.numbers(name)[:, None] for name in ("PGA", "PGV") if name in table}
    gaps = cartesian_km(exposure.lon, exposure.lat)[:, None] - cartesian_km(*places)
    nearest = np.linalg.norm(gaps, axis=-1).argmin(axis=1)
    return {measure: values[nearest] for measure, values in shaking.items()}


def case(shared, name):
    job = read_job(shared / "data/openquake" / name / "job.ini")
    exposure = read_exposure(job.exposure_files)
    table = read_columns(job.path.parent / "expected/by_asset.csv")
    order = [table.text("asset_id").to_pylist().index(each) for each in exposure.ids.to_pylist()]
    expected = {key: table.numbers(key)[order] for key in table.cells if "structural" in key}
    return job, exposure, shaking_of_assets(job, exposure), expected


@pytest.mark.parametrize("name", ["damage_messina", "casualties", "damage_nepal", "damage_marmara"])
def test_damage_and_consequences(shared, name):
    job, exposure, shaking, expected = case(shared, name)
    model = read_fragility(job.fragility_files["structural"])
    taxonomies = exposure.taxonomy.to_pylist()
    curves = [model.curves[each] for each in taxonomies]
    shares = np.array(
        [
            each.state_probabilities(shaking[each.measure][i]).mean(0)
            for i, each in enumerate(curves)
        ]
    )
    for state, share in zip(("no_damage", *model.states), shares.T, strict=True):
        assert share == pytest.approx(expected[f"structural-{state}"] / exposure.number, abs=1e-5)
    for each in read_consequences(job.consequence_files, model.states):
        ratio = (shares[:, 1:] * [each.ratios[key] for key in taxonomies]).sum(axis=1)
        value = exposure.values[each.value_key(job.time_event)]
        assert ratio == pytest.approx(expected[f"structural-{each.name}"] / value, abs=1e-5)


def test_losses(shared):
    job, exposure, shaking, expected = case(shared, "loss_sines")
    curves = read_vulnerability(job.vulnerability_files["structural"]).curves
    pairs = zip(exposure.taxonomy.to_pylist(), shaking["PGA"], strict=True)
    ratios = [curves[taxonomy].mean_ratio(levels).mean() for taxonomy, levels in pairs]
    assert ratios * exposure.values["structural"] == pytest.approx(expected["structural"], rel=1e-5)


def test_correlated_job(shared):
    job = read_job(shared / "data/openquake/damage_marmara/job_correlated.ini")
    assert (job.ground_motion_correlation_model, job.vs30_clustering) == ("JB2009", False)
    assert {branch.model: branch.weight for branch in read_branches(job)} == {"kale2015": 1}


def test_event_ruptures(shared):
    for path in sorted(shared.glob("data/events/*/earthquake_rupture_model_*.xml")):
        assert read_rupture(path).area_km2 > 50
    for path in sorted(shared.glob("data/events/*/rupture_USGS.json")):
        assert read_usgs_rupture(path, rake=180).area_km2 > 50
        with pytest.raises(InputError, match="no real rake"):
            read_rupture(path)


def test_gem_models(shared):
    folder = shared / "data/vulnerability"
    model = read_fragility(folder / "gem_global/structural_fragility_all_database.xml")
    files = map(ConsequenceFile, sorted(folder.glob("gem_global/*.csv")))
    consequences = read_consequences(files, model.states)
    assert len(consequences) == 5
    mapping = read_taxonomy_mapping(folder / "gem_turkey/taxonomy_mapping_Turkey.csv")
    for path in folder.glob("gem_turkey/*.xml"):
        curves = read_vulnerability(path)
        used = {name for each in mapping.weights(curves.loss_type).values() for name in each}
        assert used <= curves.curves.keys()
