import geopandas as gpd
import pytest

from tests.support import expected, points, run_process, shared, try_process


@pytest.fixture(scope="module")
def line(tmp_path_factory):
    folder = tmp_path_factory.mktemp("line")
    tasks = points([(0, 0), (1000, 0), (5000, 0), (6000, 0)], name=["01", "02", "03", "04"])
    tasks.to_file(folder / "tasks.gpkg")
    points([(0, 0), (3000, 0), (6000, 0)], code=["w", "m", "e"]).to_crs(4326).to_file(folder / "sites.geojson")
    return {
        "TASKS": folder / "tasks.gpkg",
        "CANDIDATES": folder / "sites.geojson",
        "TASK_ID": "name",
        "SITE_ID": "code",
    }


def test_mincost_on_the_towers(tmp_path):
    case = dict(expected("towers")[0])
    optimum, unserved = case.pop("optimum"), case.pop("unserved")
    outputs = {name: tmp_path / f"{name}.gpkg" for name in ("NESTS", "ASSIGNMENTS", "COVERAGE", "UNSERVED")}
    results = run_process(
        "mincost",
        TASKS=shared("cases/towers/tasks.geojson"),
        CANDIDATES=shared("cases/towers/candidates.geojson"),
        WEIGHT_FIELD="prob",
        BUILD_COST_FIELD="build",
        MAINTENANCE_COST_FIELD="upkeep",
        UNREACHABLE=1,
        METHOD=1,
        **case,
        **outputs,
    )
    assert (results["STATUS"], results["OBJECTIVE"]) == ("optimal", pytest.approx(optimum, abs=0.01))
    counts = [len(gpd.read_file(path)) for path in outputs.values()]
    assert counts == [results["NEST_COUNT"], 186 - unserved, results["NEST_COUNT"], unserved]


def test_reliable_writes_several_rows_per_task_to_a_geopackage(line, tmp_path):
    outputs = {"ASSIGNMENTS": tmp_path / "chains.gpkg", "HISTORY": tmp_path / "history.csv"}
    results = run_process("reliable", **line, CREWS=line["CANDIDATES"], RADIUS=3500, **outputs)
    chains = gpd.read_file(tmp_path / "chains.gpkg")
    assert chains.crs == 32632
    assert chains.groupby("task_id")["prob"].sum().to_dict() == pytest.approx(
        dict.fromkeys(["01", "02", "03", "04"], 1)
    )
    assert chains["nest_id"].isna().sum() == 4
    assert float(gpd.read_file(tmp_path / "history.csv")["best"].iloc[-1]) == pytest.approx(results["OBJECTIVE"])


@pytest.mark.parametrize(
    ("tool", "options", "objective"),
    [("setcover", {"RADIUS": 1500}, 2), ("maxcover", {"RADIUS": 1500, "COUNT": 1}, 2), ("pcenter", {"COUNT": 2}, 1000)],
)
def test_a_classic_model(line, tool, options, objective):
    results = run_process(tool, **line, **options)
    assert (results["STATUS"], results["OBJECTIVE"]) == ("optimal", pytest.approx(objective))


def test_pmedian_reads_a_distance_table_with_leading_zeros(line, tmp_path):
    (tmp_path / "table.csv").write_text("task,site,m\n01,m,5\n02,m,6\n03,m,7.5\n04,m,8\n01,w,1\n")
    table = {"DISTANCES_TASK": "task", "DISTANCES_SITE": "site", "DISTANCES_VALUE": "m"}
    assert run_process("pmedian", **line, COUNT=2, DISTANCES=tmp_path / "table.csv", **table)["OBJECTIVE"] == 22.5


def test_evaluate_keeps_the_attributes_of_both_layouts(line, tmp_path):
    points([(2000, 0)], owner=["=1+1"]).to_file(tmp_path / "drawn.geojson")
    outputs = {name: tmp_path / f"{name}.gpkg" for name in ("NESTS", "BEST_NESTS", "VIOLATIONS")}
    results = run_process("evaluate", **line, LAYOUT=tmp_path / "drawn.geojson", MODEL=2, RADIUS=3500, **outputs)
    assert (results["STATUS"], results["IMPROVEMENT"]) == ("infeasible", None)
    nests, best, violations = map(gpd.read_file, outputs.values())
    assert (nests["owner"].tolist(), best["code"].tolist(), violations["ref_id"].tolist()) == (["=1+1"], ["m"], ["04"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"RADIUS": "far"}, '(RADIUS): "far" is not allowed'),
        ({"WEIGHT_FIELD": "chance"}, 'Layer "tasks" (TASKS): there is no field "chance"'),
        ({"CANDIDATES": "nowhere.gpkg"}, '(CANDIDATES): "nowhere.gpkg" cannot be opened'),
    ],
)
def test_bad_input_fails_with_a_message(line, options, message):
    ran = try_process("mincost", **{**line, **options})
    assert ran.status != 0
    assert message in ran.text


def test_liechtenstein_is_sited_and_flown_in_wind_over_its_hills(tmp_path):
    towers = shared("data/liechtenstein/liechtenstein_layers.gpkg")
    air = {"WIND_SPEED": 8, "TERRAIN": shared("data/liechtenstein/dem_srtm3.tif")}
    common = {"TASKS": f"{towers}|layername=towers", "AIRCRAFT": 3, "SERVICE": 3, "UNREACHABLE": 1}
    siting = {**common, "RADIUS": 15_000, "TERRAIN_GAPS": 1}
    calm, nests, visits, routes = (tmp_path / f"{name}.gpkg" for name in ("calm", "nests", "visits", "routes"))
    run_process("setcover", **siting, NESTS=calm)
    scored = run_process("evaluate", **siting, **air, MODEL=2, LAYOUT=calm, BEST_NESTS=nests, ASSIGNMENTS=visits)
    assert scored["STATUS"] == "infeasible"
    assert (scored["BEST_STATUS"], scored["UNSERVED_COUNT"] > 0) == ("optimal", True)
    assert gpd.read_file(visits)["battery"].max() == pytest.approx(scored["BATTERY_SHARE"])
    assert scored["BATTERY_SHARE"] <= 0.8
    flown = run_process("recon", **common, **air, BASES=nests, TIME_LIMIT=2, ROUTES=routes)
    assert flown["UNSERVED_COUNT"] == 0
    assert 0.5 < gpd.read_file(routes)["battery"].max() <= 0.8 + 1e-9
