"""`flyability`, and the weather files that it reads."""

import pandas as pd
import pytest

from tests.support import Log, shared
from uav_nest_planner import api

# Wind in m/s, rain in mm and °C: calm, windy and wet, wet, cold, hot, and a breeze.
HOURS = [(2, 0, 10), (13, 5, 10), (2, 5, 10), (2, 0, -25), (2, 0, 55), (10, 0, 10)]
SHARES = [2 / 6, 1 / 6, 1 / 6, 1 / 6, 1 / 6]
LIMITS = {"max_wind": 12, "max_rain": 2, "min_temperature": -20, "max_temperature": 50, "flight_height": 10}


@pytest.fixture
def judge(tmp_path):
    def run(text, **more):
        (tmp_path / "weather.csv").write_text(text, encoding="utf-8")
        return api.flyability(tmp_path / "weather.csv", feedback=Log(), **{**LIMITS, **more})

    return run


def table(header, line):
    return "\n".join([header, *(line(hour, *values) for hour, values in enumerate(HOURS))])


PLAIN = table("time,wind (m/s),rain (mm),temp (°C)", lambda h, w, r, t: f"2025-01-20 {h}:00,{w},{r},{t}")
FORMS = {
    "plain": PLAIN,
    "airport": table(
        "station,valid,tmpf,sknt,p01i",
        lambda h, w, r, t: f"X,2025-01-20 {h}:51,{t * 1.8 + 32},{w / 0.514444},{r / 25.4 or 'T'}",
    ),
    "service": table(
        "latitude,longitude\n47,9\n\ntime,temperature_2m (°C),precipitation (mm),"
        "wind_speed_10m (km/h),wind_direction_10m (°)",
        lambda h, w, r, t: f"2025-01-20T0{h}:00,{t},{r},{w * 3.6},270",
    ),
    "logger": table(
        "Date;Time;Wind speed;Rain;Air temperature\n;;m/s;mm;K",
        lambda h, w, r, t: f"20.01.2025;{h}:00;{w},0;{r};{t + 273},15",
    ),
    "tenths": table(
        "年,月,日,时,风速(0.1m/s),降水量(mm),气温(℃)", lambda h, w, r, t: f"2025,1,20,{h},{w * 10},{r},{t}"
    ),
    "epw": table(
        "sep=,\nLOCATION,X,,,,,47,9,1,400\nDATA PERIODS,1,1,Data,Sunday,1/ 1,12/31",
        lambda h, w, r, t: f"2025,1,20,{h + 1},0,?,{t}{',0' * 14},{w}{',0' * 11},{r},1",
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_the_same_weather_in_each_form(judge, form):
    result = judge(FORMS[form])
    assert result.months.iloc[0].tolist() == pytest.approx([1, 6, *SHARES, 9.2], 1e-5)
    assert result.hours.set_index("hour")["flyable"].to_dict() == {0: 1, 1: 0, 2: 0, 3: 0, 4: 0, 5: 1}


def test_the_wind_is_scaled_to_flight_height_and_the_log_says_how(judge):
    result = judge(PLAIN, flight_height=100)
    assert (result.flyable_share, result.design_wind) == pytest.approx((1 / 6, 2 * 10**0.143))
    assert "1.39 times as strong" in result.notes[-1]


def test_working_hours_may_pass_midnight_and_are_local(judge):
    result = judge(PLAIN, work_start=22, work_end=2)
    assert (result.hour_count, result.flying_hours) == (2, 2)
    assert judge(PLAIN, weather_in_utc=True, time_zone="+08:00").hours["hour"].tolist() == list(range(8, 14))


def test_gusts_and_the_limit_at_the_dock(judge):
    text = "time,wind_ms,gust\n2025-01-20 1:00,9,\n2025-01-20 2:00,5,14\n2025-01-20 3:00,5,M"
    assert judge(text).flyable_share == 1
    assert judge(text, gust_column="gust").flyable_share == pytest.approx(2 / 3)
    assert judge(text, aircraft="m3d").hours["flyable"].tolist() == [0, 1, 1]
    assert "RAIN_COLUMN, so that limit is not applied" in judge(text).warnings[0]


def test_rain_of_short_records_adds_up(judge):
    rows = [f"2025-01-20 1:{minute}0,1,0.5,5" for minute in range(6)]
    assert judge("\n".join([PLAIN.split("\n")[0], *rows])).months["lost_rain"][0] == 1


def test_gaps_and_impossible_values_are_named(judge):
    result = judge(PLAIN.replace("2:00,2,", "2:00,-999,").replace("3:00,2,", "3:00,,"))
    assert (result.hour_count, result.missing_hours) == (4, 2)
    assert '"-999" at 2025-01-20 02:00' in result.warnings[0]
    assert "2 h from 2025-01-20 02:00" in result.warnings[1]


@pytest.mark.parametrize(
    ("text", "more", "said"),
    [
        (PLAIN.replace(" (m/s)", ""), {}, "does not state its unit.*WIND_UNIT"),
        (PLAIN, {"wind_unit": "knots"}, "another unit"),
        (PLAIN.replace("°C", "K"), {}, "impossible"),
        (PLAIN.replace("wind", "v"), {}, "Set WIND_COLUMN to one of"),
        (PLAIN.replace("01-20 3", "01-40 3"), {}, "row 4 has"),
        (PLAIN, dict.fromkeys(LIMITS), "Choose an AIRCRAFT"),
        (PLAIN, {"time_zone": "here"}, "not a time zone"),
        (FORMS["airport"].replace("X", "Y", 1), {}, "STATION to one of its stations: Y, X"),
        ("date,wind_ms\n2025-01-20,3\n2025-01-21,4", {}, "hourly records"),
        ("", {}, "empty"),
    ],
)
def test_nothing_is_guessed(judge, text, more, said):
    with pytest.raises(api.InputError, match=said):
        judge(text, **more)


def test_the_page_keeps_text_as_text(judge, tmp_path):
    judge(PLAIN.replace("2:00,2,", "2:00,<b>,"), charts=tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert "allows flight in 40% of the hours" in page
    assert "&lt;b&gt;" in page


def test_an_airports_year():
    path = shared("data/weather/nyc_airports_2013.csv")
    units = {"wind_unit": "mph", "rain_unit": "inches", "temperature_unit": "fahrenheit"}
    result = api.flyability(path, aircraft="m4d", station="EWR", feedback=Log(), **units)
    rows = pd.read_csv(path).query("origin == 'EWR' and wind_speed < 1000 and temp > -100")
    flyable = (rows["wind_speed"] * 0.44704 * 10**0.143 < 12) & (rows["precip"] * 25.4 <= 2)
    assert result.flyable_share == pytest.approx(flyable.mean(), abs=2e-4)
    assert '"1048.36" at 2013-02-12 03:00' in result.warnings[0]


def test_a_typical_year():
    path = shared("data/weather/long_beach_2021.epw")
    result = api.flyability(path, aircraft="m4d", feedback=Log())
    rows = pd.read_csv(path, skiprows=8, header=None)
    assert result.flyable_share == ((rows[21] * 10**0.143 < 12) & (rows[33] <= 2)).mean()
    assert (result.hour_count, result.missing_hours, result.warnings) == (8760, 0, [])
