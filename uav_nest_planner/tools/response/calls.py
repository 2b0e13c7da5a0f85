"""The calls to replay: a log with times, or calls drawn from weights.

Calls are sensitive and warnings go into the report, so a warning names a call only by its feature id.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import cKDTree

from uav_nest_planner.errors import InputError
from uav_nest_planner.formats.dates import UnreadableError
from uav_nest_planner.formats.tables.problem import TableError
from uav_nest_planner.formats.times import DAY, HOUR, Times, read_times
from uav_nest_planner.geo.ground import LONLAT, earth_centred, is_on_earth, reproject
from uav_nest_planner.geo.shapes import stand_in_points
from uav_nest_planner.solvers.core.arrays import Floats, Ints
from uav_nest_planner.text import figure, tr
from uav_nest_planner.tools.core.job import Job
from uav_nest_planner.tools.core.layer import NOT_NEGATIVE, Layer
from uav_nest_planner.tools.core.places import FARTHEST_LAYERS, Places
from uav_nest_planner.tools.core.tasks import read_tasks
from uav_nest_planner.tools.core.weather import time_zone

LONG_SILENCE = 30 * DAY
_DRAWN_CALLS = 30_000
_FEWEST_DAYS, _MOST_DAYS = 30, 3650
_MANY = 100  # calls; fewer may well share a time, or all come in the morning


@dataclass(frozen=True)
class CallLog:
    """In order of time. `rows` are the calls' features in the layer of `places`, which holds each place once."""

    places: Places
    place: Ints
    rows: Ints
    times: Times
    is_drawn: bool

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def layer(self) -> Layer:
        return self.places.layer

    @property
    def days(self) -> float:
        """How long the log runs, less its long silences."""
        gaps = np.diff(self.times.instants)
        return float(gaps[gaps < LONG_SILENCE].sum() / DAY)


def read_calls(job: Job, candidates: Layer) -> CallLog:
    """It also chooses the job's working plane, once the stray calls are gone."""
    layer = job.layer("CALLS")
    _require_one_kind_of_demand(job)
    _leave_out_strays(layer, candidates)
    times = _times(job, layer) if job["TIME_FIELD"] else None
    job.stand_on(layer, candidates)
    xy, rows = _points(job, layer)
    if times is None:
        points, times = _drawn(job, layer, rows)
    else:
        points = np.unique(rows, return_index=True)[1]
        if len(points) < len(rows):
            layer.warn(tr("some calls have several points. Each is placed at its first."))
        order = np.argsort(times.instants, kind="stable")
        points, times = points[order], times.take(order)
    place, distinct = pd.factorize(xy[points, 0] + 1j * xy[points, 1])
    owners = rows[points][np.unique(place, return_index=True)[1]]
    places = Places(
        layer, np.column_stack([distinct.real, distinct.imag]), owners, layer.frame.index.to_numpy()[owners]
    )
    log = CallLog(places, place, rows[points], times, job["TIME_FIELD"] is None)
    if not log.is_drawn:
        _warn_of_oddities(job, log)
    job.put_values(CALL_COUNT=len(log), SKIPPED_CALLS=len(job["CALLS"]) - len(layer))
    return log


def _require_one_kind_of_demand(job: Job) -> None:
    if job["TIME_FIELD"] is None and (job["CALLS_PER_DAY"] is None or job["DATE_FIELD"]):
        raise InputError(
            tr("Give TIME_FIELD, which holds the time of each call. If there is none, give CALLS_PER_DAY.")
        )
    for name in ("CALLS_PER_DAY", "WEIGHT_FIELD"):
        if job["TIME_FIELD"] and job[name] is not None:
            raise job.tool.parameter(name).error(
                tr("it is only for calls without times. Leave it or TIME_FIELD empty.")
            )


def _points(job: Job, layer: Layer) -> tuple[Floats, Ints]:
    if job["TIME_FIELD"] is None:
        places = read_tasks(job, layer, 60 * job["TARGET"] * job["SPEED"])
        return places.xy, places.rows
    if (shapely.get_type_id(layer.geometries) != shapely.GeometryType.POINT).any():
        return stand_in_points(job.ground.project(layer.geometries, layer.crs), job.ground, None)
    # As one shape, a million points are not copied one by one.
    xy = shapely.get_coordinates(layer.geometries)
    line = job.ground.project(shapely.linestrings([np.vstack([xy, xy[:1]])]), layer.crs)
    return shapely.get_coordinates(line)[:-1], np.arange(len(layer))


def _leave_out_strays(layer: Layer, candidates: Layer) -> None:
    """Dispatch systems put a call that they cannot place at (0, 0), or in a town of the same name far away."""
    if not (is_on_earth(layer.crs) and is_on_earth(candidates.crs)):
        return
    with np.errstate(invalid="ignore"):
        calls, sites = (
            earth_centred(reproject(shapely.bounds(one.geometries)[:, :2], one.crs, LONLAT))
            for one in (layer, candidates)
        )
    sites, placed = sites[np.isfinite(sites).all(axis=1)], np.isfinite(calls).all(axis=1)
    metres = np.full(len(calls), np.inf)
    metres[placed] = cKDTree(sites).query(calls[placed])[0]
    # Calls that are merely beyond the candidates still count, as missed. If most are far, the CRS is at fault.
    strays = metres > max(FARTHEST_LAYERS, 5 * np.median(metres))
    if strays.any():
        problem = tr(
            "{count} calls lie over 100 km from every candidate site. They are taken as wrongly placed, and left out: "
            "feature {features}.",
            count=figure(int(strays.sum())),
            features=layer.name_features(np.flatnonzero(strays)),
        )
        layer.warn(problem)
        layer.narrow(~strays)


def _times(job: Job, layer: Layer) -> Times:
    field, date_field = job["TIME_FIELD"], job["DATE_FIELD"]
    dates = layer.frame[layer.field(date_field)] if date_field and date_field != field else None
    try:
        times = read_times(layer.frame[layer.field(field)], dates, job["DATE_ORDER"])
    except UnreadableError as error:
        layer.id_field = job["CALL_ID"]
        wanted = tr(
            "a date and time such as 2025-06-30 14:05, or put the date in DATE_FIELD and the time in TIME_FIELD"
        )
        raise layer.cell_error(date_field if error.in_dates else field, error.rows, wanted) from None
    except TableError as error:
        raise layer.error(tr('in field "{field}", {problem}', field=date_field or field, problem=error)) from None
    if not times.has_time_of_day or not times.known.any():
        problem = tr(
            'field "{field}" has no time of day. Put the date in DATE_FIELD and the time in TIME_FIELD.', field=field
        )
        raise layer.error(problem)
    if not times.known.all():
        problem = tr(
            "{count} calls have no time, and are left out: feature {features}.",
            count=figure((~times.known).sum()),
            features=layer.name_features(np.flatnonzero(~times.known)),
        )
        layer.warn(problem)
        layer.narrow(times.known)
        times = times.take(times.known)
    if (zone := time_zone(job)) is not None:
        return times.in_zone(zone)
    if not times.has_offsets and len(set(times.offset[~np.isnan(times.offset)])):
        layer.warn(
            tr("only some times have an offset from UTC, so all are read as written. To use them, give TIME_ZONE.")
        )
    return times


def _drawn(job: Job, layer: Layer, rows: Ints) -> tuple[Ints, Times]:
    """The point of each call, and its time. The points of one feature share its weight."""
    field, rate = job["WEIGHT_FIELD"], job["CALLS_PER_DAY"]
    weights = (layer.numbers(field, NOT_NEGATIVE, 1.0) if field else np.ones(len(layer)))[rows] / np.bincount(rows)[
        rows
    ]
    if weights.sum() == 0:
        raise layer.error(tr('field "{field}" is 0 everywhere. Give some place a weight above 0.', field=field))
    days = int(np.clip(_DRAWN_CALLS / rate, _FEWEST_DAYS, _MOST_DAYS))
    rng, count = np.random.default_rng(job["SEED"]), round(rate * days)
    message = tr(
        "The calls have no times, so {count} calls over {days} days were drawn at random from the places. Real calls "
        "bunch in busy hours, so expect a lower share in time.",
        count=figure(count),
        days=figure(days),
    )
    job.feedback.warning(message)
    times = Times(np.sort(rng.uniform(0, days * DAY, count)), np.full(count, np.nan))
    return rng.choice(len(rows), count, p=weights / weights.sum()), times


def _warn_of_oddities(job: Job, log: CallLog) -> None:
    layer, clock = log.layer, log.times.clock
    gaps = np.diff(log.times.instants)
    if len(log) >= _MANY and gaps.max() >= max(LONG_SILENCE, 100 * np.median(gaps)):
        problem = tr(
            "there are no calls for {days} days between feature {features}. Check for wrong dates.",
            days=figure(round(gaps.max() / DAY)),
            features=layer.name_features(log.rows[gaps.argmax() :][:2]),
        )
        layer.warn(problem)
    if len(log) >= _MANY and (clock % DAY == 0).mean() > 0.5:
        layer.warn(tr("most calls are at midnight exactly. Check that TIME_FIELD holds the time of day."))
    elif len(log) >= _MANY and log.days > 2 and np.isin(clock % DAY // HOUR, range(1, 13)).all():
        layer.warn(tr("every call is between 01:00 and 12:59. Check that AM and PM have not been lost."))
    repeats = pd.DataFrame({"clock": clock, "place": log.place}).duplicated().to_numpy()
    repeats = repeats & (repeats.mean() > 0.05)
    if job["CALL_ID"]:
        ids = layer.frame[layer.field(job["CALL_ID"])]
        repeats = (ids.duplicated() & ids.notna()).to_numpy()[log.rows]
    if repeats.any():
        problem = tr(
            "{count} rows seem to repeat another call, and each counts as a call. If the log has a row for each unit "
            "sent, keep only one row for each call.",
            count=figure(repeats.sum()),
        )
        layer.warn(problem)
