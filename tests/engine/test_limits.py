"""Past a stated limit, a tool refuses before it starts work, and says what to reduce."""

import numpy as np
import pytest
import shapely

from tests.support import layer, points
from uav_nest_planner import api

GRID = points(np.mgrid[0:11_000:100, 0:11_000:100].reshape(2, -1).T)
ONE = points([(0, 0)])


def ring(vertices):
    angles = np.linspace(0, 2 * np.pi, vertices)
    return layer([shapely.Polygon(500 * np.column_stack([np.cos(angles), np.sin(angles)]) + 2000)])


@pytest.mark.parametrize(
    ("run", "message"),
    [
        (lambda: api.pmedian(GRID), "146,410,000 pairs.*limit is 60,000,000.*fewer candidates"),
        (lambda: api.setcover(layer([shapely.LineString([(0, 0), (9000, 0)])]), spacing=0.001), "Raise SPACING"),
        (lambda: api.recon(GRID, ONE), "12,100 places; the limit is 6,000.*one part"),
        (lambda: api.recon(ONE, GRID), "BASES.*the limit is 500"),
        (lambda: api.kmeanscandidates(GRID, radius=10), "pairs of a task and a centre.*Raise RADIUS"),
        (lambda: api.suitability(ring(5), [ring(100_000).iloc[[0] * 51]]), "SUITABLE.*limit is 5,000,000.*simplify"),
        (lambda: api.setcover(ONE, no_fly=ring(100_001)), "NO_FLY.*limit is 100,000.*Simplify"),
    ],
)
def test_a_job_past_a_limit_is_refused(run, message):
    with pytest.raises(api.InputError, match=message):
        run()
