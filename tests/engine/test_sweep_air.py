"""Sweeps of the wind, of the aircraft, and of the numbers that an aircraft supplies."""

import pandas as pd
import pytest

from tests.support import Log, points
from uav_nest_planner import api, catalog
from uav_nest_planner.tools.core.relevance import overruled_by, why_unread

FLEET = pd.DataFrame({"name": ["slow", "fast"], "speed_ms": [10, 20], "endur_min": [20, 20]})


def plan(**options):
    return api.setcover(points([(3000, 0)]), candidates=points([(0, 0)]), flight_height=0, feedback=Log(), **options)


def sweep(start, parameter, values, **options):
    return api.sweep(start, parameter=parameter, values=values, feedback=Log(), **options).table


def test_wind_speed_and_direction_with_none_for_each(tmp_path):
    second = {"parameter2": "WIND_FROM", "values2": "0, 90, none", "charts": tmp_path / "wind.html"}
    table = sweep(plan(speed=10, endurance=20), "WIND_SPEED", "none, 6", **second)
    assert (20 * table["battery"]).tolist() == pytest.approx([10, 10, 10, 12.5, 15.625, 15.625], rel=1e-4)
    assert "every direction" in (tmp_path / "wind.html").read_text(encoding="utf-8")


def test_aircraft_by_preset_and_by_name():
    shares = [(400 + 2 * 9.5) / 60 / 40, (500 + 2 * 8) / 60 / 47]  # with the stops at the task and at the nest
    assert sweep(plan(), "AIRCRAFT", "m3d, m4d")["battery"].tolist() == pytest.approx(shares)
    own = plan(own_aircraft=FLEET, own_name="slow")
    assert sweep(own, "OWN_NAME", "slow, fast")["battery"].tolist() == pytest.approx([0.5, 0.25])
    assert sweep(own, "SPEED", "2", change="scale")["battery"].tolist() == pytest.approx([0.25])


def test_a_swept_number_overrides_the_aircraft_and_keeps_its_other_figures():
    start = plan(aircraft="m4d")
    assert (47 * sweep(start, "SPEED", "10, 20")["battery"]).tolist() == pytest.approx([10 + 14 / 60, 5 + 24 / 60])
    table = sweep(start, "ENDURANCE", "9", parameter2="RESERVE", values2="0, 0.2")
    assert table["status"].tolist() == ["optimal", "failed"]
    assert "limit is 12 m/s" in sweep(start, "SPEED", "20", parameter2="WIND_SPEED", values2="13")["message"][0]
    table = sweep(start, "ENDURANCE", "0.5", change="scale", parameter2="AIRCRAFT", values2="m3d, m4d")
    assert table["battery"].tolist() == pytest.approx([419 / 60 / 20, 516 / 60 / 23.5])


@pytest.mark.parametrize(
    ("options", "parameter", "message"),
    [
        ({"aircraft": "m4d"}, "WIND_FROM", "no effect without WIND_SPEED"),
        ({}, "WIND_SPEED", "no effect without ENDURANCE"),
        ({"endurance": 30}, "FLIGHT_HEIGHT", "no effect without CLIMB_RATE"),
    ],
)
def test_a_sweep_that_could_change_nothing_is_refused(options, parameter, message):
    with pytest.raises(api.InputError, match=message):
        sweep(plan(**options), parameter, "1, 2")


def test_what_an_aircraft_makes_relevant_and_what_it_overrides():
    inputs, tool = plan(aircraft="m4d", own_aircraft=FLEET, own_name="fast").inputs, catalog.find("setcover")
    assert [why_unread(inputs, name) for name in ("RESERVE", "FLIGHT_HEIGHT")] == [None, None]
    winners = [overruled_by(tool, inputs, name) for name in ("SPEED", "RESERVE", "SERVICE")]
    assert winners == ["OWN_AIRCRAFT", "AIRCRAFT", None]
    assert overruled_by(tool, {**inputs, "RESERVE": 0.3}, "RESERVE") is None


def test_flights_can_be_swept_by_wind_and_aircraft_too():
    start = api.recon(points([(3000, 0)]), points([(0, 0)]), aircraft="m4d", flight_height=0, feedback=Log())
    table = sweep(start, "AIRCRAFT", "m3d, m4d", parameter2="WIND_SPEED", values2="none, 6")
    level = [(3000 / (speed - wind) + 3000 / speed + 2 * (speed / 2 + 2)) / 60 for speed in (15, 12) for wind in (0, 6)]
    assert table["objective"].tolist() == pytest.approx(level, abs=0.2)
