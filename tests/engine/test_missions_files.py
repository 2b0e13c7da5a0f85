"""What missions record, what autopilots can hold, and where the files go."""

import struct
import time
from dataclasses import replace

import numpy as np
import pytest
import shapely

from tests.engine.test_missions import export, xy_of
from tests.support import Log, layer, points
from uav_nest_planner import api


@pytest.fixture(scope="module")
def towers():
    tasks = points([(900, 0), (900, 900)], name=["T 1", "T2"], minutes=[1.5, 0], rank=[2, 1])
    fields = {"task_id": "name", "base_id": "name", "service_field": "minutes", "priority_field": "rank"}
    wall = layer([shapely.box(300, 350, 500, 600)])
    return api.recon(tasks, points([(0, 0)], name=["North"]), drones=1, no_fly=wall, clearance=20, **fields)


@pytest.fixture(scope="module")
def long_patrol():
    x = np.arange(0, 9000, 10)
    return api.roadpatrol(layer([shapely.LineString(np.column_stack([x, 60 * np.sin(x / 70)]))]), feedback=Log())


def actions(read):
    return [[name for name, _ in point.actions] for point in read.points if point.actions]


@pytest.mark.parametrize("form", ["dji", "qgc"])
def test_each_task_is_recorded_and_named(towers, tmp_path, form):
    result, (read,) = export(towers, tmp_path, format=form, gimbal_pitch=-60)
    assert actions(read) == [["gimbalRotate"], ["takePhoto"], ["takePhoto"]]
    assert read.points[0].actions == [("gimbalRotate", -60)]
    assert form == "qgc" or read.points[1].actions == [("takePhoto", "T-1")]
    assert (result.missions["tasks"][0], set(result.waypoints["from_base"])) == ("T 1, T2", {"North"})
    assert "From North, it visits T 1, T2." in (tmp_path / "missions.txt").read_text()
    _, (read,) = export(towers, tmp_path, format=form, action="video")
    assert actions(read)[1:] == [["startRecord", "stopRecord"]] * 2
    assert [point.hover for point in read.points[1:3]] == [90, 10]
    assert actions(export(towers, tmp_path, format=form, action="none")[1][0]) == []


def test_a_panorama_takes_its_time_from_the_hover_and_needs_an_aircraft_that_has_one(towers, tmp_path):
    result, (read,) = export(towers, tmp_path, action="panorama")
    assert (actions(read)[1:], read.points[1].hover) == ([["panoShot"]] * 2, 30)
    assert result.longest_time - export(towers, tmp_path, action="none")[0].longest_time == pytest.approx(1)
    for settings in ({"format": "qgc"}, {"aircraft": "m3e"}):
        with pytest.raises(api.InputError, match="can take a panorama"):
            export(towers, tmp_path, action="panorama", **settings)


def test_a_patrol_records_along_the_way(long_patrol, tmp_path):
    _, (read,) = export(long_patrol, tmp_path, max_waypoints=90)
    assert ("every", (50, len(read.points) - 1)) in read.points[0].actions
    _, (read,) = export(long_patrol, tmp_path, format="qgc", photo_interval=80)
    assert (read.points[0].actions[-1], read.points[-1].actions) == (("every", 80), [("every", 0)])
    _, (read,) = export(long_patrol, tmp_path, format="qgc", action="video")
    assert actions(read) == [["gimbalRotate", "startRecord"], ["stopRecord"]]


def test_a_plan_keeps_within_its_autopilots_limits(long_patrol, tmp_path):
    for autopilot, firmware, most, speed in (("generic", 0, 500, 15), ("px4", 12, 500, 12), ("ardupilot", 3, 700, 15)):
        result, (read,) = export(long_patrol, tmp_path, format="qgc", autopilot=autopilot)
        assert 0.8 * most < read.extra["items"] <= most
        assert (read.extra["firmware"], {point.speed for point in read.points}) == (firmware, {speed})
        assert result.stray < 1
    assert export(long_patrol, tmp_path, format="qgc", wind_speed=4, wind_from=0)[1][0].extra["items"] <= 500
    result, (read,) = export(long_patrol, tmp_path, format="qgc", max_waypoints=2000)
    assert read.extra["items"] > 700
    assert any("hold only 500 items" in warning for warning in result.warnings)
    with pytest.raises(api.InputError, match="holds about 500 mission items"):
        export(long_patrol, tmp_path, format="qgc", max_stray=0.1)


def heartbeat():
    """A MAVLink 1 packet from a PX4 quadcopter."""
    packet, crc = bytes([9, 0, 1, 1, 0]) + struct.pack("<I5B", 0, 2, 12, 0, 3, 3), 0xFFFF
    for byte in (*packet, 50):
        mixed = (byte ^ crc) & 0xFF
        mixed = (mixed ^ mixed << 4) & 0xFF
        crc = (crc >> 8 ^ mixed << 8 ^ mixed << 3 ^ mixed >> 4) & 0xFFFF
    return b"\xfe" + packet + struct.pack("<H", crc)


def test_mavsdk_imports_a_plan_with_its_fence(towers, tmp_path):
    """It needs a vehicle, which is a heartbeat handed to it in memory. No socket is opened."""
    mavsdk = pytest.importorskip("mavsdk")
    from mavsdk.plugins.mission_raw import MissionRaw

    with mavsdk.Mavsdk(mavsdk.Configuration.create_with_component_type(mavsdk.ComponentType.GROUND_STATION)) as station:
        station.add_any_connection("raw://")
        for _ in range(200):
            station.pass_received_raw_bytes(heartbeat())
            if station.system_count():
                break
            time.sleep(0.05)
        importer = MissionRaw(station.get_systems()[0])
        for action, command in (("photo", 2000), ("video", 2500)):
            result, (read,) = export(towers, tmp_path, format="qgc", action=action)
            imported = importer.import_qgroundcontrol_mission(str(tmp_path / result.missions["file"][0]))
            commands = [item.command for item in imported.mission_items]
            assert (len(commands), commands.count(command), commands[-1]) == (read.extra["items"], 2, 21)
            ((_, ring),) = read.extra["fences"]
            assert {(item.command, item.param1) for item in imported.geofence_items} == {(5002, len(ring))}
            assert np.array([(item.y, item.x) for item in imported.geofence_items]) / 1e7 == pytest.approx(
                np.array(ring), abs=1e-7
            )


def test_a_plan_with_days_is_filed_by_dock_and_day(tmp_path):
    tasks, docks = points([(2000, 0), (-2000, 0), (9000, 2000)]), points([(0, 0), (9000, 0)], name=["a/b", "A B"])
    plan = api.recon(tasks, docks, drones=3, base_id="name", endurance=9, feedback=Log())
    routes = plan.routes.sort_values("from_base", ascending=False)

    def files(days):
        result, reads = export(replace(plan, layers={**plan.layers, "ROUTES": routes.assign(day=days)}), tmp_path)
        assert len(xy_of(reads[0])) == 3
        return [name.rpartition("/")[0] for name in result.missions["file"]]

    assert files([1, 12, 1]) == ["dock-a-b--1/day-01", "dock-a-b--1/day-12", "dock-A-B--2/day-01"]
    (tmp_path / "dock-A-B--2/day-01/mine.txt").write_text("not the tool's")
    files([1, 1, 2])
    assert len(list(tmp_path.glob("superseded/dock-*/day-*/*.kmz"))) == len(list(tmp_path.glob("dock-*/*/*.kmz"))) == 3
    export(plan, tmp_path)
    assert [path.name for path in tmp_path.glob("dock-*/*/*")] == ["mine.txt"]
    assert len(list(tmp_path.glob("dock-*"))) == 1
