"""Dates and times as people and programs write them."""

from datetime import date, datetime, time

import pandas as pd
import pytest

from uav_nest_planner.formats.dates import UnreadableError
from uav_nest_planner.formats.tables.problem import TableError
from uav_nest_planner.formats.times import read_times, stamps, zone_named


def read(cells, dates=None, order="auto"):
    return read_times(pd.Series(cells, dtype=object), dates and pd.Series(dates, dtype=object), order)


def shown(clock):
    return stamps(clock).strftime("%Y-%m-%d %H:%M").tolist()


@pytest.mark.parametrize(
    "cell",
    [
        *(
            "2025-06-30 14:05",
            "2025-06-30T14:05:00.250",
            "2025/6/30 14:05:59",
            " 30.06.2025  14:05 ",
            "30.06.2025 14.05",
        ),
        *(
            "6/30/2025 2:05 PM",
            "06/30/25 02:05:00 p.m.",
            "30-Jun-25 14:05",
            "June 30th, 2025 at 2:05pm",
            "14:05 30/06/2025",
        ),
        *(
            "Mon Jun 30 14:05:00 2025",
            "2025年6月30日 下午2:05",
            "2025年06月30日14时05分",
            "２０２５-０６-３０ １４：０５",
        ),
        *("20250630140500", 202506301405, "20250630T1405", "2025-06-30 1405", 45838.586806, "45838,586806"),
        *(datetime(2025, 6, 30, 14, 5), pd.Timestamp("2025-06-30 14:05"), "2025 Jun 30 02:05:00 PM"),
    ],
)
def test_one_moment_in_many_spellings(cell):
    times = read([cell, None, "NULL"])
    assert shown(times.clock[:1]) == ["2025-06-30 14:05"]
    assert (times.known.tolist(), times.has_offsets) == ([True, False, False], False)


@pytest.mark.parametrize(
    "cell",
    [
        "2025-06-30T14:05Z",
        "2025-06-30 10:05:00-04",
        "2025-06-30 22:05 +0800",
        "30 Jun 2025 10:05 EDT",
        1751292300,
        1751292300000.0,
    ],
)
def test_offsets_give_the_same_instant(cell):
    assert shown(read([cell]).instants) == ["2025-06-30 14:05"]


@pytest.mark.parametrize(
    "cells",
    [
        ["0:05", "14:05"],
        ["12:05 AM", "2:05 PM"],
        [5, 1405],
        ["000500", "140500"],
        [time(0, 5), time(14, 5)],
        [5 / 1440, 845 / 1440],
    ],
)
@pytest.mark.parametrize("day", ["30/06/2025", date(2025, 6, 30), "2025-06-30T00:00:00", 45838, 20250630])
def test_separate_columns(day, cells):
    assert shown(read(cells, [day, day]).clock) == ["2025-06-30 00:05", "2025-06-30 14:05"]


def test_the_whole_column_decides_the_order_or_the_user_does():
    assert shown(read(["03/04/2025 12:00 PM", "13/04/2025 24:00"]).clock) == ["2025-04-03 12:00", "2025-04-14 00:00"]
    assert shown(read(["03/04/2025 1:00", "03/14/2025 1:00"]).clock)[0] == "2025-03-04 01:00"
    assert shown(read(["03/04/25 1:00"], order="dmy").clock) == ["2025-04-03 01:00"]


@pytest.mark.parametrize(
    ("cells", "said"),
    [
        (["03/04/2025", "05/05/2025"], "Set DATE_ORDER"),
        (["25/06/30"], "Set DATE_ORDER"),
        (["13/04/2025", "04/14/2025"], "in one order"),
        ([datetime(2025, 11, 4), datetime(2025, 12, 4), "04/13/2025"], "swapped"),
    ],
)
def test_unclear_dates_are_refused(cells, said):
    with pytest.raises(TableError, match=said):
        read(cells)


@pytest.mark.parametrize("cell", ["2025-02-30 10:00", "2025-06-30 25:00", "2025-06-30 14:05 AM", "14:05", 17, "#####"])
def test_what_is_no_moment_is_named(cell):
    with pytest.raises(UnreadableError) as caught:
        read(["2025-06-30 14:05", cell])
    assert caught.value.rows.tolist() == [1]


def test_a_zone_knows_when_the_clocks_change():
    times = read(["2025-03-09 01:50", "2025-03-09 03:10", "2025-03-09T08:00Z"]).in_zone(zone_named("America/New_York"))
    assert times.instants[1] - times.instants[0] == 20 * 60
    assert shown(times.clock)[2] == "2025-03-09 04:00"
    assert zone_named("Mars/Olympus") is None
