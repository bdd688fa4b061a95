import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Geod

from regionrisk import InputError
from regionrisk.hazard.rupture import (
    planar_rupture,
    point_rupture,
    rupture_distances,
    traced_rupture,
)
from regionrisk.scenario.earthquake import read_preset

SPHERE = Geod(a=6371, b=6371)


@given(
    strike=st.floats(0, 360),
    dip=st.floats(10, 90),
    length=st.floats(2, 100),
    width=st.floats(2, 30),
    top=st.floats(0, 10),
    along=st.floats(-80, 80),
    across=st.floats(-80, 80),
)
def test_rectangle_matches_closed_form(strike, dip, length, width, top, along, across):
    sin, cos = np.sin(np.radians(dip)), np.cos(np.radians(dip))
    centre = (29, 41, top + width * sin / 2)
    rupture = planar_rupture(7, 0, centre, strike=strike, dip=dip, length_km=length, width_km=width)
    bearing = strike + np.degrees(np.arctan2(across, along))
    lon, lat, _ = SPHERE.fwd(29, 41, bearing, np.hypot(along, across))
    x, beyond = across + width * cos / 2, max(abs(along) - length / 2, 0)
    w = np.clip(x * cos - top * sin, 0, width)
    found = rupture_distances(rupture, lon, lat)
    assert found.rx_km[0] == pytest.approx(x, abs=1e-3)
    assert found.rjb_km[0] == pytest.approx(np.hypot(beyond, max(-x, x - width * cos, 0)), abs=1e-3)
    assert found.rrup_km[0] == pytest.approx(
        np.linalg.norm([beyond, x - w * cos, top + w * sin]), abs=1e-3
    )
    assert rupture.area_km2 == pytest.approx(length * width, rel=1e-4)


def test_point_gives_epicentral_and_hypocentral_distance():
    found = rupture_distances(point_rupture(6, 0, (29, 41, 12)), 30.5, 40.2)
    epicentral = SPHERE.inv(29, 41, 30.5, 40.2)[2]
    assert found.rjb_km[0] == pytest.approx(epicentral)
    assert found.rrup_km[0] == pytest.approx(np.hypot(epicentral, 12))


def test_bent_trace_matches_a_dense_mesh():
    trace = [(28, 40.8), (28.5, 40.9), (29, 40.7)]
    rupture = traced_rupture(7, 90, trace, dip=40, top_km=3, bottom_km=18)
    u, v = (grid.reshape(-1, 1) for grid in np.meshgrid(*[np.linspace(0, 1, 300)] * 2))
    mesh = np.vstack(
        [(1 - v) * (a + u * (b - a)) + v * (d + u * (c - d)) for a, b, c, d in rupture.patches]
    )
    sites = np.random.default_rng(1).uniform((27.7, 40.3), (29.3, 41.2), (8, 2))
    found = rupture_distances(rupture, *sites.T)
    for site, rjb, rrup in zip(sites, found.rjb_km, found.rrup_km, strict=True):
        flat = SPHERE.inv(*np.tile(site, (len(mesh), 1)).T, mesh[:, 0], mesh[:, 1])[2]
        assert rjb == pytest.approx(flat.min(), abs=0.1)
        assert rrup == pytest.approx(np.hypot(flat, mesh[:, 2]).min(), abs=0.1)


def test_fault_dips_to_the_right_and_its_top_edge_is_shifted():
    rupture = traced_rupture(7, 90, [(0, -0.5), (0, 0.5)], dip=45, top_km=5, bottom_km=15)
    found = rupture_distances(rupture, np.array([-10, 0, 10, 20]) / 111.195, np.zeros(4))
    assert found.rx_km == pytest.approx([-15, -5, 5, 15], abs=1e-3)
    assert found.rjb_km == pytest.approx([15, 5, 0, 5], abs=1e-3)


def test_rx_beside_a_bend_and_beyond_the_ends():
    trace = np.array([(0, -10), (0, 0), (10, 10)]) / 111.195
    rupture = traced_rupture(7, 90, trace, dip=90, top_km=0, bottom_km=15)
    sites = np.array([(-4.8, 1.4), (3, -50), (30, 20), (1, -5)]) / 111.195
    expected = [-5, 3, 10 / 2**0.5, 1]
    assert rupture_distances(rupture, *sites.T).rx_km == pytest.approx(expected, abs=0.01)


def test_plane_sized_by_magnitude_stays_below_ground():
    rupture = planar_rupture(7.5, 180, (29, 41, 5), strike=90, dip=90)
    assert rupture.top_km == 0
    assert rupture.area_km2 == pytest.approx(2138, rel=1e-3)  # Wells and Coppersmith 1994


def test_fault_across_the_date_line():
    rupture = traced_rupture(7, 0, [(179.8, 0), (-179.8, 0)], dip=90, top_km=0, bottom_km=15)
    assert rupture_distances(rupture, 180, 0.1).rjb_km[0] == pytest.approx(11.1195, abs=1e-3)


@pytest.mark.parametrize(
    ("trace", "top"),
    [([(29, 41), (29, 41)], 0), ([(28, 41), (29, 41)], 20)],
    ids=["dot", "flipped"],
)
def test_impossible_trace_is_refused(trace, top):
    with pytest.raises(InputError, match="fault's"):
        traced_rupture(7, 0, trace, dip=90, top_km=top, bottom_km=15)


@pytest.mark.parametrize(
    ("preset", "nearest", "farthest"), [("marmara-m7.5", 9, 18), ("izmit-1999", 44, 57)]
)
def test_presets_lie_at_the_mapped_faults_distance(preset, nearest, farthest):
    districts = [28.78, 28.83, 28.92], [40.98, 40.96, 41.02]
    rjb_km = rupture_distances(read_preset(preset).rupture(), *districts).rjb_km
    assert np.all((rjb_km > nearest) & (rjb_km < farthest))
