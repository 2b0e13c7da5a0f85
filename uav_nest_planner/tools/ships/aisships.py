"""`aisships`: snapshots of real traffic from an AIS position file."""

from __future__ import annotations

import math
from dataclasses import dataclass
from datetime import datetime, timezone

import numpy as np
import pandas as pd
import shapely

from uav_nest_planner.formats.ais import AisFile
from uav_nest_planner.geo.ground import GEOD, LONLAT, Ground, is_on_earth
from uav_nest_planner.solvers.core.arrays import Bools, Floats, Ints
from uav_nest_planner.text import figure, tr
from uav_nest_planner.tools.core.job import Job
from uav_nest_planner.tools.core.layer import cell_text
from uav_nest_planner.tools.ships.inputs import area_of

MOST_SHIPS = 2_000_000
_FASTEST = 53.0  # m/s, the most that AIS can report
_ROLL_CALL = 180.0  # seconds in which every ship reports, even at anchor
_ROWS_BEFORE_MERGING = 1_000_000


@dataclass(frozen=True)
class _Schedule:
    """Snapshot k is at `start + k * interval`, in seconds since 1970. With no interval there is only number 0."""

    start: float | None
    interval: float | None
    end: float

    def next_snapshots(self, times: Floats) -> Ints:
        """The first snapshot at or after each time."""
        if self.interval is None:
            return np.zeros(len(times), np.int64)
        numbers = np.ceil((times - (self.start or 0.0)) / self.interval).astype(np.int64)
        return numbers if self.start is None else np.maximum(numbers, 0)


class _Area:
    """The optional area. Without one, every place is inside."""

    def __init__(self, job: Job) -> None:
        self.shape = None
        layer = job.optional_layer("AREA")
        if layer is not None:
            if not is_on_earth(layer.crs):
                raise layer.error(tr("its CRS cannot be placed on the Earth. Assign the right CRS."))
            self._ground = job.stand_on(layer)
            self.shape = area_of(layer, self._ground)
            shapely.prepare(self.shape)

    def near(self, lonlat: Floats, metres: float) -> Bools:
        if self.shape is None:
            return np.ones(len(lonlat), bool)
        xy, bounds = self._ground.from_lonlat(lonlat), np.array(self.shape.bounds)
        return ((xy >= bounds[:2] - metres) & (xy <= bounds[2:] + metres)).all(axis=1)

    def holds(self, lonlat: Floats) -> Bools:
        if self.shape is None:
            return np.ones(len(lonlat), bool)
        return shapely.intersects_xy(self.shape, *self._ground.from_lonlat(lonlat).T)


def run(job: Job) -> None:
    file, schedule, area = AisFile(job["INPUT"], job.feedback), _read_schedule(job), _Area(job)
    max_age = 60 * job["MAX_AGE"]
    reports = _latest_reports(file, schedule, area, max_age)
    if not math.isfinite(file.last_time):
        raise file.error(tr("none of its {count} reports is usable. Choose another file.", count=figure(file.reports)))
    numbers, times = _snapshots(file, schedule, max_age)
    ships, stale = _sail_forward(job, reports, numbers, times, area)
    slow = ships["speed"].to_numpy() < job["MIN_SPEED"]
    ships = ships[~slow].sort_values(["scenario", "mmsi"])
    counts = {"stale": figure(stale), "slow": figure(slow.sum())}
    if len(ships) == 0:
        raise file.error(
            tr(
                "no ship is left at the snapshots: {stale} are stale and {slow} too slow. Its reports run from {first} "
                "to {last} UTC. Check TIME and AREA, lower MIN_SPEED, or raise MAX_AGE.",
                first=_written(file.first_time),
                last=_written(file.last_time),
                **counts,
            )
        )
    scenarios = ships["scenario"].nunique()
    job.feedback.info(
        tr(
            "Read {reports} reports, of which {unusable} are unusable and {others} not from ships. "
            "Over all snapshots, {stale} ships are left out as stale and {slow} as too slow.",
            reports=figure(file.reports),
            unusable=figure(file.unusable),
            others=figure(file.not_ships),
            **counts,
        )
    )
    if scenarios < len(times):
        job.feedback.warning(
            tr(
                "{empty} of the {count} snapshots have no ship, so those scenarios are absent.",
                empty=figure(len(times) - scenarios),
                count=figure(len(times)),
            )
        )
    _put_ships(job, ships, area)
    job.put_values(
        SCENARIO_COUNT=scenarios,
        SHIP_COUNT=len(ships),
        REPORT_COUNT=file.reports,
        UNUSABLE_COUNT=file.unusable,
        STALE_COUNT=stale,
        SLOW_COUNT=slow.sum(),
    )


def _read_schedule(job: Job) -> _Schedule:
    start, end = (None if job[name] is None else _seconds(job[name]) for name in ("TIME", "END_TIME"))
    if job["INTERVAL"] is None:
        if end is not None:
            raise job.tool.parameter("END_TIME").error(
                tr("an end time is only for a series of snapshots. Give INTERVAL as well.")
            )
        return _Schedule(start, None, math.inf if start is None else start)
    if start is not None and end is not None and end < start:
        raise job.tool.parameter("END_TIME").error(tr("it is before TIME. Give a later one."))
    return _Schedule(start, 60 * job["INTERVAL"], math.inf if end is None else end)


def _seconds(moment: datetime) -> float:
    return (moment if moment.tzinfo else moment.replace(tzinfo=timezone.utc)).timestamp()


def _written(seconds: float) -> str:
    return pd.Timestamp(seconds, unit="s").isoformat(timespec="seconds")


def _latest_reports(file: AisFile, schedule: _Schedule, area: _Area, max_age: float) -> pd.DataFrame:
    """Each ship's last report before each snapshot, by ship and time. Nothing else of the file is held."""
    # One sailing's reach to come into the area, and one more to hear that a ship has turned away.
    margin = 2 * _FASTEST * max_age
    kept: list[pd.DataFrame] = []
    for chunk in file.chunks():
        chunk = chunk[chunk["time"] <= schedule.end]
        chunk = _last_of_each(chunk.assign(snapshot=schedule.next_snapshots(chunk["time"].to_numpy())))
        kept.append(chunk[area.near(_lonlat(chunk), margin)].astype({"name": object, "ship_type": object}))
        if sum(map(len, kept[1:])) > max(_ROWS_BEFORE_MERGING, len(kept[0])):
            kept = [_merged(kept)]
    return _merged(kept).sort_values(["mmsi", "time"]) if kept else pd.DataFrame()


def _merged(tables: list[pd.DataFrame]) -> pd.DataFrame:
    return _last_of_each(pd.concat([table for table in tables if len(table)] or tables[:1], ignore_index=True))


def _last_of_each(reports: pd.DataFrame) -> pd.DataFrame:
    return reports.sort_values("time", kind="stable").drop_duplicates(["mmsi", "snapshot"], keep="last")


def _lonlat(reports: pd.DataFrame) -> Floats:
    return reports[["lon", "lat"]].to_numpy(float)


def _snapshots(file: AisFile, schedule: _Schedule, max_age: float) -> tuple[Ints, Floats]:
    """The number and the time of each snapshot."""
    start, interval = schedule.start, schedule.interval
    if interval is None:
        return np.zeros(1, np.int64), np.array([file.last_time if start is None else start])
    end = file.last_time if schedule.end == math.inf else min(schedule.end, file.last_time + max_age)
    # At the very start of a file most ships have not been heard yet.
    first = 0 if start is not None else math.ceil((file.first_time + min(max_age, _ROLL_CALL)) / interval)
    last = math.floor((end - (start or 0.0)) / interval)
    if not 0 <= last - first < MOST_SHIPS:
        raise file.error(
            tr(
                "its reports run from {first} to {last} UTC, which gives {count} snapshots. "
                "Check TIME, INTERVAL and END_TIME.",
                first=_written(file.first_time),
                last=_written(file.last_time),
                count=figure(max(0, last - first + 1)),
            )
        )
    numbers = np.arange(first, last + 1)
    return numbers, (start or 0.0) + numbers * interval


def _sail_forward(
    job: Job, reports: pd.DataFrame, numbers: Ints, times: Floats, area: _Area
) -> tuple[pd.DataFrame, int]:
    """The ships in the area at each snapshot, and how many last heard there were left out as stale."""
    heard, mmsi = reports["time"].to_numpy(), reports["mmsi"].to_numpy()
    # A report stands for its ship from the next snapshot until the ship's next report takes over.
    first = np.searchsorted(numbers, reports["snapshot"].to_numpy())
    replaced = np.where(np.diff(mmsi, append=-1) == 0, np.roll(first, -1), len(times))
    expired = np.clip(np.searchsorted(times, heard + 60 * job["MAX_AGE"], "right"), first, replaced)
    stale = int((replaced - expired)[area.holds(_lonlat(reports))].sum())
    uses = expired - first
    if uses[reports["speed"].to_numpy() >= job["MIN_SPEED"]].sum() > MOST_SHIPS or uses.sum() > 5 * MOST_SHIPS:
        problem = tr("that gives over {most} ships. Raise it, or give an AREA or an END_TIME.", most=figure(MOST_SHIPS))
        raise job.tool.parameter("INTERVAL").error(problem)
    rows = np.repeat(np.arange(len(reports)), uses)
    snapshot = first[rows] + np.arange(len(rows)) - np.repeat(np.cumsum(uses) - uses, uses)
    ships, age = reports.iloc[rows], times[snapshot] - heard[rows]
    lon, lat, _ = GEOD.fwd(*_lonlat(ships).T, ships["course"].to_numpy(), ships["speed"].to_numpy() * age)
    ships = ships.assign(lon=lon, lat=lat, scenario=snapshot + 1, time=times[snapshot], age=age)
    return ships[area.holds(_lonlat(ships))], stale


def _put_ships(job: Job, ships: pd.DataFrame, area: _Area) -> None:
    lonlat = _lonlat(ships)
    if area.shape is None:
        job.ground = Ground(LONLAT, lonlat[:: 1 + len(lonlat) // 500])
    columns = {
        "scenario": ships["scenario"].to_numpy(),
        "ship_id": ships["mmsi"].astype(str).tolist(),
        "speed_ms": ships["speed"].to_numpy(),
        "course": ships["course"].to_numpy(),
        "name": [cell_text(name) or None for name in ships["name"].tolist()],
        "ship_type": [cell_text(kind) or None for kind in ships["ship_type"].tolist()],
        "length_m": ships["length"].to_numpy(),
        "time_utc": pd.to_datetime(np.round(1000 * ships["time"].to_numpy()).astype(np.int64), unit="ms", utc=True),
        "age_min": ships["age"].to_numpy() / 60,
    }
    job.put_layer("OUTPUT", columns, shapely.points(job.ground.from_lonlat(lonlat)))
