"""Siting for a real aircraft: reach from the battery, in wind, over slopes and round zones."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely

from tests.support import ORIGIN, UTM, Log, layer, points
from uav_nest_planner import api

NEST = points([(0, 0)], code=["N"])
WALL = (2400, 1500, 2900, 4200)
FLIGHT = {"speed": 10, "climb_rate": 2, "descent_rate": 1.5, "flight_height": 60, "service": 2, "reserve": 0.25}


def write_terrain(path, heights_at):
    """Cells of 100 m, from -6 km to 12 km."""
    x, y = np.meshgrid(np.arange(-5950, 12_000, 100), np.arange(11_950, -6000, -100))
    frame = {"crs": UTM, "transform": rasterio.Affine(100, 0, ORIGIN[0] - 6000, 0, -100, ORIGIN[1] + 12_000)}
    with rasterio.open(path, "w", "GTiff", *x.shape, 1, dtype="float32", **frame) as raster:
        raster.write(heights_at(x, y).astype("float32"), 1)
    return str(path)


def ramp(x, y):
    return 1000 + 0.08 * x - 0.03 * y


@pytest.fixture(scope="module")
def slope(tmp_path_factory):
    return write_terrain(tmp_path_factory.mktemp("terrain") / "slope.tif", ramp)


def level_seconds(way, wind, wind_from):
    """Out and back, each leg by its ground speed. The origin is on the central meridian, so north is up."""
    legs = np.vstack([np.diff(way, axis=0), -np.diff(way, axis=0)])
    metres = np.hypot(*legs.T)
    if wind_from is None:
        return metres.sum() / 2 * (1 / (10 - wind) + 1 / (10 + wind))
    angle = np.arctan2(*legs.T) - np.radians(wind_from)
    return (metres / (np.sqrt(100 - (wind * np.sin(angle)) ** 2) - wind * np.cos(angle))).sum()


def sortie(site, task, wind, wind_from):
    """The metres and minutes of the quickest of all ways by up to two corners of the wall."""
    wall = shapely.box(*WALL)
    corners, core = shapely.get_coordinates(wall)[:4], wall.buffer(-0.01)
    turns = [[], *([c] for c in corners), *([corners[k], corners[(k + step) % 4]] for k in range(4) for step in (1, 3))]
    ways = [np.array([site, *via, task]) for via in turns]
    ways = [way for way in ways if not core.intersects(shapely.LineString(way))]
    way = min(ways, key=lambda way: level_seconds(way, wind, wind_from))
    up = 60 + np.abs(np.diff(ramp(*way.T))).sum()
    return shapely.LineString(way).length, 2 + (level_seconds(way, wind, wind_from) + up / 2 + up / 1.5) / 60


def scatter(random, count):
    xy = random.uniform(0, 5500, (3 * count, 2))
    return xy[~shapely.contains_xy(shapely.box(*WALL).buffer(20), *xy.T)][:count]


def air(slope, wind, wind_from, endurance=24):
    return {
        **FLIGHT,
        "endurance": endurance,
        "wind_speed": wind,
        "wind_from": wind_from,
        "terrain": slope,
        "no_fly": layer([shapely.box(*WALL)]),
        "feedback": Log(),
    }


@pytest.mark.parametrize(("seed", "wind", "wind_from"), [(0, 6, 70), (1, 7, 160), (2, 5, None), (3, 0, None)])
def test_every_model_equals_enumeration_in_wind_on_a_slope_with_a_zone(slope, seed, wind, wind_from):
    random = np.random.default_rng(seed)
    task_xy, site_xy = scatter(random, 14), scatter(random, 6)
    metres, minutes = np.array([[sortie(s, t, wind, wind_from) for s in site_xy] for t in task_xy]).transpose(2, 0, 1)
    assert (minutes > 18).any()
    tasks = points(task_xy)
    options = {"candidates": points(site_xy), "unreachable": "skip", **air(slope, wind, wind_from)}

    def least(cost, radius, counts=range(1, 7)):
        table = np.where((minutes <= 18) & (metres <= radius), metres, np.inf)
        table = table[np.isfinite(table).any(axis=1)]
        return min(cost(np.sort(table[:, nests])) for count in counts for nests in combinations(range(6), count))

    def with_backup(near):
        km = np.column_stack([near, np.full(len(near), np.inf)])[:, :2] / 1000
        crew = 10 * np.hypot(*(task_xy[((minutes <= 18) & (metres <= 3500)).any(axis=1)] + 50_000).T) / 1000
        visit = 0.8 * km[:, 0] + 0.2 * np.minimum(crew, 0.8 * km[:, 1] + 0.2 * crew)
        return 20_000 * near.shape[1] + 260 * visit.sum()

    money = {"preset": "money", "round_trip": True, "build_cost": 500, "maintenance_cost": 0, "radius": 3500}
    cheapest = api.mincost(tasks, **money, **options)
    for plan, optimum in (
        (cheapest, least(lambda near: 500 * near.shape[1] + 0.52 * near[:, 0].sum(), 3500)),
        (api.reliable(tasks, points([(-50_000, -50_000)]), levels=2, radius=3500, **options), least(with_backup, 3500)),
        (
            api.setcover(tasks, radius=3500, **options),
            least(lambda near: near.shape[1] + 1e-30 * near[:, 0].sum(), 3500),
        ),
        (
            api.maxcover(tasks, count=1, radius=3500, **options),
            -least(lambda near: -np.isfinite(near).sum(), 3500, [1]),
        ),
        (api.pmedian(tasks, count=4, **options), least(lambda near: near[:, 0].sum(), np.inf, [4])),
        (api.pcenter(tasks, count=4, **options), least(lambda near: near[:, 0].max(), np.inf, [4])),
    ):
        assert (plan.status, plan.objective) == ("optimal", pytest.approx(optimum, rel=1e-5))
        rows = plan.assignments.dropna(subset="nest_id")
        pairs = rows["task_id"].astype(int), rows["nest_id"].astype(int)
        assert rows["used_min"].tolist() == pytest.approx(minutes[pairs], rel=1e-3)
        assert plan.battery_share == pytest.approx(rows["used_min"].max() / 24)
    scored = api.evaluate(tasks, cheapest.nests[["geometry"]], **money, **options)
    assert (scored.status, scored.total_cost) == ("optimal", pytest.approx(cheapest.total_cost))


@pytest.mark.parametrize(("wind", "wind_from"), [(7, 40), (5, None)])
def test_the_coverage_holds_just_the_ground_in_reach(slope, wind, wind_from):
    nest, probes = np.array([2000.0, 3600.0]), scatter(np.random.default_rng(5), 250)
    metres, minutes = np.array([sortie(nest, probe, wind, wind_from) for probe in probes]).T
    strain = np.maximum(metres / 3200, minutes / 18)
    plan = api.maxcover(points(probes), candidates=points([nest]), count=1, radius=3200, **air(slope, wind, wind_from))
    covered, is_clear = points(probes).within(plan.coverage.geometry[0]).to_numpy(), np.abs(strain - 1) > 0.005
    assert 40 < covered.sum() < (metres <= 3200).sum()
    assert (covered == (strain <= 1))[is_clear].all()
    assert plan.objective == (strain <= 1).sum()


def test_in_wind_the_coverage_is_an_ellipse_or_the_circle_inside_it():
    options = {"speed": 10, "endurance": 10, "wind_speed": 6, "radius": 1e5}
    ellipse = api.setcover(NEST, wind_from=90, **options).coverage
    assert ellipse.total_bounds - np.tile(ORIGIN, 2) == pytest.approx([-1920, -2400, 1920, 2400], abs=1)
    assert api.setcover(NEST, **options).coverage.area[0] == pytest.approx(np.pi * 1920**2, rel=1e-3)


@pytest.mark.parametrize("wind_from", [None, 25])
def test_more_wind_never_serves_more(slope, wind_from):
    random = np.random.default_rng(7)
    tasks, options = points(scatter(random, 40)), {"candidates": points(scatter(random, 6)), "count": 1, "radius": 9000}
    served = [api.maxcover(tasks, **options, **air(slope, wind, wind_from)).objective for wind in (0, 3, 6, 9)]
    assert served == sorted(served, reverse=True)
    assert served[0] > served[-1]


def test_a_reason_names_the_endurance_that_would_do():
    far, options = points([(9000, 0), (10, 0)], name=["far", "near"]), {"task_id": "name", "site_id": "code"}
    options.update(candidates=NEST, radius=20_000, speed=10, wind_speed=5, service=2, reserve=0.2)
    message = r"far from candidate N takes 42.0 min, and the battery allows 32 min \(it needs an endurance of 52.5 min"
    with pytest.raises(api.NoPlanError, match=f"{message}.*lower one of RESERVE, SERVICE, WIND_SPEED. To plan"):
        api.mincost(far, endurance=40, **options)
    assert api.mincost(far, endurance=52.5, **options).battery_share == pytest.approx(0.8)
    with pytest.raises(api.NoPlanError, match=r"the radius is 3,000 m; the sortie to task far.*Raise RADIUS"):
        api.mincost(far, endurance=40, **{**options, "radius": 3000})
    with pytest.raises(api.NoPlanError, match=r"nothing is within reach.*near from candidate N takes 2.1 min"):
        api.pcenter(far, count=1, endurance=1, **{name: options[name] for name in options if name != "radius"})
    scored = api.evaluate(far, NEST, endurance=40, **options, feedback=Log())
    assert scored.violations[["rule", "ref_id"]].to_numpy().tolist() == [["ENDURANCE", "far"]]


def test_a_preset_brings_its_battery_and_its_wind_limit():
    log = Log()
    plan = api.setcover(points([(2400, 0)]), candidates=NEST, aircraft="m4d", wind_speed=8, service=3, feedback=log)
    minutes = (2400 / 4 + 2400 / 12 + 200 / 6 + 2 * 8) / 60 + 3  # its mission gains nothing from the tailwind
    assert plan.assignments[["used_min", "battery"]].iloc[0].tolist() == pytest.approx([minutes, minutes / 47])
    assert (plan.in_force["SPEED"], plan.in_force["ENDURANCE"], plan.in_force["SERVICE"]) == (12, 47, 3)
    assert any("reaches 6,080 m from a nest. The radius is only 3,000 m" in note for note in log.notes)
    with pytest.raises(api.InputError, match="whose limit is 12 m/s"):
        api.evaluate(NEST, NEST, aircraft="m3d", wind_speed=12)


def test_wind_without_a_battery_is_warned_of():
    log = Log()
    assert "used_min" not in api.setcover(NEST, wind_speed=5, feedback=log).assignments
    assert "the battery has no limit: WIND_SPEED" in log.warnings[0]


def test_a_listed_distance_uses_the_battery_too():
    table = pd.DataFrame({"task": [0, 1], "site": [0, 0], "m": [2400, 3100]})
    fields = {"distances": table, "distances_task": "task", "distances_site": "site", "distances_value": "m"}
    options = {"candidates": NEST, "count": 1, "speed": 10, "endurance": 10, "unreachable": 1, "feedback": Log()}
    plan = api.pmedian(points([(1000, 0), (0, 1000)]), **fields, **options)
    assert plan.assignments["used_min"].tolist() == pytest.approx([8])
    assert "takes 10.4 min" in plan.unserved["reason"][0]


def test_the_checker_catches_a_sortie_that_the_search_let_through(monkeypatch):
    monkeypatch.setattr("uav_nest_planner.tools.siting.battery.Battery.fits", lambda _, minutes: minutes > 0)
    with pytest.raises(api.CheckError, match="reserve"):
        api.setcover(points([(2300, 0)]), candidates=NEST, speed=10, endurance=10, wind_speed=6, wind_from=90)
