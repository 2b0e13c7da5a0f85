"""A job's hourly weather, judged against the limits of its aircraft."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from datetime import tzinfo
from pathlib import Path

import numpy as np
import pandas as pd

from uav_nest_planner.catalog.weather import FROM_HEADER
from uav_nest_planner.errors import InputError
from uav_nest_planner.formats.tables.problem import TableError
from uav_nest_planner.formats.times import HOUR, Times, zone_named
from uav_nest_planner.formats.weather import names
from uav_nest_planner.formats.weather.epw import epw_text, read_epw
from uav_nest_planner.formats.weather.records import GUST, RAIN, TEMPERATURE, WIND, Records, by_hour, written
from uav_nest_planner.formats.weather.station import Request, read_station_table
from uav_nest_planner.solvers.core.arrays import Bools, Floats, Ints
from uav_nest_planner.text import figure, listing, tr
from uav_nest_planner.tools.core.job import Job

FLYABLE, TOO_WINDY, TOO_WET, TOO_COLD, TOO_HOT = range(5)
_DOCK_HEIGHT = 10.0  # metres: makers state the limit for take-off as the wind that stations report
_NAMED_GAPS = 3


@dataclass(frozen=True)
class Hours:
    """The hours with a usable record, in order. `wind` is at flight height, and `scaling` says how it got there."""

    times: Times
    verdict: Ints
    wind: Floats
    is_typical: bool
    scaling: str
    warnings: list[str]


def time_zone(job: Job) -> tzinfo | None:
    zone = zone_named(job["TIME_ZONE"]) if job["TIME_ZONE"] else None
    if job["TIME_ZONE"] and zone is None:
        problem = tr('"{name}" is not a time zone. Write it like America/New_York or +08:00.', name=job["TIME_ZONE"])
        raise job.tool.parameter("TIME_ZONE").error(problem)
    return zone


def read_weather(job: Job) -> Hours:
    limits = _limits(job)
    try:
        records = _records(job, limits)
        hours = by_hour(records)
    except OSError as error:
        problem = tr("it cannot be read ({reason}). Check it, and close it in other programs.", reason=error)
        raise InputError(_about(job, problem)) from error
    except TableError as error:
        raise InputError(_about(job, str(error))) from None
    needed = [
        column for quantity, column in ((WIND, WIND), (RAIN, RAIN), (TEMPERATURE, "cold")) if quantity in records.values
    ]
    usable = hours[needed].notna().all(axis=1).to_numpy()
    if not usable.any():
        raise InputError(_about(job, tr("no hour has all the values that the aircraft's limits need.")))
    for quantity in (name for name in _quantities(limits) if name not in records.values):
        problem = tr(
            "it has no values for {name}, so that limit is not applied. The flyable share may be too high.",
            name=f"{quantity.upper()}_COLUMN",
        )
        records.warnings.append(problem)
    _name_gaps(records, hours, usable)
    for note in records.notes:
        job.feedback.info(_about(job, note))
    for warning in records.warnings:
        job.feedback.warning(_about(job, warning))
    return _judged(job, records, hours[usable], limits)


def _about(job: Job, problem: str) -> str:
    return tr('Weather file "{name}": {problem}', name=Path(job["WEATHER"]).name, problem=problem)


def _limits(job: Job) -> dict[str, float]:
    """Those that are set. No aircraft flies against a wind as fast as itself."""
    figures = {**job.aircraft.figures, **{name: value for name, value in job.values.items() if value is not None}}
    wanted = ("MAX_WIND", "MAX_DOCK_WIND", "MAX_RAIN", "MIN_TEMPERATURE", "MAX_TEMPERATURE")
    limits = {name: figures[name] for name in wanted if name in figures}
    if not limits:
        raise InputError(tr("The weather needs limits to be judged by. Choose an AIRCRAFT, or give MAX_WIND."))
    if limits.get("MIN_TEMPERATURE", -math.inf) >= limits.get("MAX_TEMPERATURE", math.inf):
        raise InputError(tr("MIN_TEMPERATURE must be below MAX_TEMPERATURE."))
    return {**limits, "MAX_WIND": min(limits.get("MAX_WIND", math.inf), figures.get("SPEED", math.inf))}


def _quantities(limits: dict[str, float]) -> list[str]:
    has_temperature = "MIN_TEMPERATURE" in limits or "MAX_TEMPERATURE" in limits
    return [WIND] + [RAIN] * ("MAX_RAIN" in limits) + [TEMPERATURE] * has_temperature


def _records(job: Job, limits: dict[str, float]) -> Records:
    quantities = _quantities(limits) + [GUST] * bool(job["GUST_COLUMN"])
    roles = (names.TIME, names.DATE, names.STATION, WIND, GUST, RAIN, TEMPERATURE)
    columns = {role: name for role in roles if (name := job[f"{role.upper()}_COLUMN"])}
    units = {name: unit for name in (WIND, RAIN, TEMPERATURE) if (unit := job[f"{name.upper()}_UNIT"]) != FROM_HEADER}
    if (text := epw_text(job["WEATHER"])) is not None:
        records = read_epw(text, quantities)
        if columns or units or job["WEATHER_IN_UTC"]:
            records.warnings.append(tr("an EPW file has fixed columns, units and times, so yours are not used."))
    else:
        records = read_station_table(
            job["WEATHER"], Request(quantities, columns, units, job["STATION"], job["DATE_ORDER"])
        )
        if job["WEATHER_IN_UTC"]:
            records.times = replace(records.times, offset=np.nan_to_num(records.times.offset))
    if (zone := time_zone(job)) is not None:
        records.times = records.times.in_zone(zone)
    return records


def _name_gaps(records: Records, hours: pd.DataFrame, usable: Bools) -> None:
    first, last = hours.index[0], hours.index[-1]
    edges = np.concatenate([[first - HOUR], hours.index[usable], [last + HOUR]])
    lengths = np.round(np.diff(edges) / HOUR) - 1
    gaps = np.flatnonzero(lengths > 0)
    if len(gaps) == 0:
        return
    clocks = np.append(hours["clock"].iloc[0] - HOUR, hours["clock"][usable]) + HOUR
    longest = gaps[np.argsort(-lengths[gaps], kind="stable")[:_NAMED_GAPS]]
    named = [tr("{hours} h from {time}", hours=figure(lengths[gap]), time=written(clocks[gap])) for gap in longest]
    problem = tr(
        "{missing} of its {total} hours have no usable record. The longest gaps are {gaps}.",
        missing=figure(lengths[gaps].sum()),
        total=figure(lengths[gaps].sum() + usable.sum()),
        gaps=listing(named),
    )
    records.warnings.append(problem)


def _judged(job: Job, records: Records, hours: pd.DataFrame, limits: dict[str, float]) -> Hours:
    mast, shear = job["MAST_HEIGHT"], job["WIND_SHEAR"]
    if mast == job.tool.parameter("MAST_HEIGHT").default:
        mast = records.mast_height or mast
    height = max(job["FLIGHT_HEIGHT"], _DOCK_HEIGHT)
    aloft, at_dock = (height / mast) ** shear, (_DOCK_HEIGHT / mast) ** shear
    scaling = tr(
        "The wind is measured at {mast} m. At {height} m it is taken as {factor} times as strong, by the power law "
        "with the exponent {shear}.",
        mast=figure(mast),
        height=figure(height),
        factor=f"{aloft:.2f}",
        shear=figure(shear),
    )
    job.feedback.info(scaling)
    wind = hours[WIND].to_numpy()
    gusts = np.fmax(hours[GUST].to_numpy() - wind, 0)  # they add about as much at every height
    too_windy = (wind * aloft + gusts >= limits["MAX_WIND"]) | (
        wind * at_dock + gusts >= limits.get("MAX_DOCK_WIND", math.inf)
    )
    causes = {
        TOO_WINDY: too_windy,
        TOO_WET: hours[RAIN] > limits.get("MAX_RAIN", math.inf),
        TOO_COLD: hours["cold"] < limits.get("MIN_TEMPERATURE", -math.inf),
        TOO_HOT: hours["heat"] > limits.get("MAX_TEMPERATURE", math.inf),
    }
    verdict = np.select(list(causes.values()), list(causes), FLYABLE)
    times = Times(hours["clock"].to_numpy(), hours["offset"].to_numpy())
    return Hours(
        times, verdict, wind * aloft, records.is_typical, scaling, [_about(job, text) for text in records.warnings]
    )
