import numpy as np
import shapely

from regionrisk.report.map.packing import simplified


def test_simplifying_loses_no_area():
    detailed = shapely.Point(29, 41).buffer(0.01, quad_segs=500)
    tiny = shapely.box(29, 41, 29.00001, 41.00001)
    boundaries = np.array([detailed, tiny, None])
    lighter, tolerance_m = simplified(boundaries, 200)
    assert tolerance_m == 5
    assert shapely.get_num_coordinates(lighter).sum() <= 200
    assert lighter[0].area > 0.99 * detailed.area
    assert list(lighter[1:]) == [tiny, None]
    assert simplified(boundaries, 10_000)[1] == 0
