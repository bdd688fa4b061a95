"""Why Khoshkholghi's (2021) column model stalls, and whether regionrisk's hinge behaves alike.

python benchmarks/hinge_stalls.py
"""

import os
import tomllib
from functools import partial
from itertools import count, pairwise, product

import numpy as np

from regionrisk.structures.capacity.envelope import envelope_of
from regionrisk.structures.frames.layout import Member
from regionrisk.structures.frames.pushover import cycles
from regionrisk.structures.frames.solver import advance, prepare
from regionrisk.structures.hinges.bar_buckling import compression_backbone, tension_backbone
from regionrisk.structures.hinges.cantilever import column_capacity
from regionrisk.structures.hinges.concrete import plain_concrete
from regionrisk.structures.hinges.hinge import hinge_of
from regionrisk.structures.hinges.mander1988 import confined_core
from regionrisk.structures.hinges.materials import add_bar, add_concrete
from regionrisk.structures.opensees import load_opensees
from regionrisk.studies.build import study_file
from regionrisk.studies.columns import ColumnStudy

STUDY = ColumnStudy.model_validate(tomllib.loads(study_file("test-columns").read_text()))
PATTERN_KN = 1e5
# Table 4-1: peak MPa and strain, crushing MPa and strain.
COVER = (10, 0.0015, 5, 0.005)
CORES = {
    "s60": (17.3, 0.007, 13.8, 0.02),
    "s90": (14.62, 0.005, 11.7, 0.02),
    "s120": (13.1, 0.0036, 11.09, 0.02),
    "s180": (11.6, 0.0035, 8.0, 0.02),
}
CURES = ("Concrete01", "one point in the hinge", "slip that cannot soften", "regionrisk's concrete")


class Tags:
    """What regionrisk's materials ask of a model."""

    def __init__(self):
        self.ops, self.tag = load_opensees(), partial(next, count(10))


def add_materials(model, name, column, cures):
    """Return the cover, core and bar of the hinge, the interior and the slip spring."""
    ops, tag = model.ops, model.tag

    def printed(peak, strain, last, crushed, *, slip=False):
        last = peak if slip and cures >= 3 else last
        scale = 0.1 if slip else 1
        points = (-1e3 * peak, -scale * strain, -1e3 * last, -scale * crushed)
        if slip or cures >= 1:
            ops.uniaxialMaterial("Concrete01", new := tag(), *points)
        else:  # the thesis gives no unloading or tension values, and these are customary
            ops.uniaxialMaterial("Concrete02", new := tag(), *points, 0.1, 1e3, 5e5)
        return new

    concrete = [printed(*COVER), printed(*CORES[name])]
    slipping = [printed(*COVER, slip=True), printed(*CORES[name], slip=True)]
    if cures >= 4:
        plain, core = plain_concrete(10), confined_core(column.section, column.materials)
        concrete = [add_concrete(model, each, plain) for each in (plain, core)]
    buckling = compression_backbone(320, column.section.ties.spacing_mm / 14)
    bar = add_bar(model, tension_backbone(320), buckling)
    ops.uniaxialMaterial("ReinforcingSteel", straight := tag(), 320e3, 430e3, 2e8, 5e6, 0.03, 0.2)
    slip = (320e3, 0.0005, 430e3, 0.0164)
    ops.uniaxialMaterial("Hysteretic", pulled := tag(), *slip, *(-v for v in slip), 1, 1, 0, 0)
    return (*concrete, bar), (*concrete, straight), (*slipping, pulled)


def build(name, column, cures):
    model, axial_kn = Tags(), 600 * column.axial_load_ratio
    ops = model.ops
    ops.wipe()
    ops.model("basic", "-ndm", 2)
    for section, (cover, core, bar) in enumerate(add_materials(model, name, column, cures), 1):
        ops.section("Fiber", section)
        ops.patch("rect", core, 26, 1, -0.131, -0.081, 0.131, 0.081)
        ops.patch("rect", cover, 26, 1, -0.131, 0.0, 0.131, 0.038)
        for side in (-1, 1):
            ops.fiber(side * 0.1405, 0.0, 0.019 * 0.2, cover)
            ops.fiber(side * 0.12, 0.0, 308e-6, bar)
    for node, level_m in enumerate((0.0, 0.0, column.height_m), 1):
        ops.node(node, 0.0, level_m)
    ops.fix(1, 1, 1, 1)
    ops.fix(2, 1, 0, 0)
    ops.element("zeroLengthSection", 2, 1, 2, 3, "-orient", 0, 1, 0, -1, 0, 0)
    member = Member("z", 0, (0, 0, 0), (0, 0, 1), column.height_m, column.section, 0, axial_kn)
    hinge_m = hinge_of(member, column.materials, column.height_m).length_m
    ops.geomTransf("Linear", 1)
    ops.beamIntegration("HingeRadau" if cures >= 2 else "HingeRadauTwo", 1, 1, hinge_m, 2, 1e-3, 2)
    ops.element("forceBeamColumn", 1, 2, 3, 1, 1)
    ops.timeSeries("Linear", 1)
    ops.pattern("Plain", 1, 1)
    ops.load(3, 0.0, -axial_kn, 0.0)
    prepare(ops, tolerance_m=1e-8)
    ops.integrator("LoadControl", 0.1)
    ops.analysis("Static")
    assert ops.analyze(10) == 0
    ops.loadConst("-time", 0.0)
    ops.pattern("Plain", 2, 1)
    ops.load(3, PATTERN_KN, 0.0, 0.0)
    return ops


def thesis_column(name, column, cures):
    """Return the envelope, and whether the column came to 6% drift."""
    ops, drifts, shears_kn, stalled = build(name, column, cures), [0.0], [0.0], False

    def attempt(increment_m):
        ops.integrator("DisplacementControl", 3, 1, increment_m)
        return ops.analyze(1) == 0

    def remaining(drift):
        return drift * column.height_m - ops.nodeDisp(3, 1)

    legs = pairwise([0.0, *cycles(STUDY.cycle_drifts)[:-2]])
    steps = [np.linspace(a, b, int(abs(b - a) / 4e-4) + 2)[1:] for a, b in legs]
    for drift in np.concatenate(steps).tolist():
        if stalled := not advance(ops, attempt, partial(remaining, drift), tolerance_m=1e-8):
            break
        drifts.append(drift)
        shears_kn.append(PATTERN_KN * ops.getTime())
    envelope = envelope_of(np.array(drifts), np.array(shears_kn), cut_short=stalled)
    return envelope, not stalled


def main():
    load_opensees().logFile(os.devnull, "-noEcho")
    columns = [
        (name, STUDY.column_of(case.model_copy(update={"axial_load_ratio": load}), {}))
        for load, (name, case) in product((0.2, 0.5), STUDY.cases.items())
    ]
    for cures, words in enumerate(("as printed", *(f"and {cure}" for cure in CURES))):
        results = [thesis_column(name, column, cures) for name, column in columns]
        print(f"{words}: {sum(finished for _, finished in results)} of 8 reach 6% drift")
    print("column, load: peak kN and drift at 20% loss, in the thesis's layout | in regionrisk's")
    for (name, column), (envelope, finished) in zip(columns, results, strict=True):
        own = column_capacity(**dict(column), cycle_drifts=STUDY.cycle_drifts, collapse_drift=0.06)
        unlost = "over 6%" if finished else "stalled"
        theirs = f"{envelope.displacement[-1]:.2%}" if envelope.lost_strength else unlost
        ours = "over 6%" if own["limit"] == "drift" else f"{own['drift'][-1]:.2%}"
        print(
            f"{name}, {column.axial_load_ratio}: {envelope.force.max():.1f}, {theirs} | "
            f"{own['peak_shear_kn']:.1f}, {ours} ({own['limit']})"
        )


if __name__ == "__main__":
    main()
