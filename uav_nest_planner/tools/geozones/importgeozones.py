"""`importgeozones`: a file of airspace zones as a polygon layer."""

from __future__ import annotations

from collections.abc import Iterable
from datetime import datetime, timezone
from typing import Any, NamedTuple

import geopandas as gpd
import pandas as pd

from uav_nest_planner.errors import InputError
from uav_nest_planner.formats.geozones.reader import UNKNOWN, Zone, ZoneFile, read_geozones
from uav_nest_planner.formats.geozones.values import quoted
from uav_nest_planner.formats.geozones.volumes import Volume
from uav_nest_planner.geo.ground import LONLAT
from uav_nest_planner.result import own_columns
from uav_nest_planner.text import figure, joined, listing, tr, translatable
from uav_nest_planner.tools.core.job import Job

_KINDS_LEFT_OUT = {
    "all": (),
    "restricted": ("none",),
    "authorisation": ("none", "uspace", "conditional"),
    "prohibited": ("none", "uspace", "conditional", "authorisation"),
}
_LEFT_OUT = {
    "kind": translatable("Volumes left out for their kind of restriction: {count}."),
    "ended": translatable("Volumes left out because they end before TIME: {count}."),
    "above": translatable("Volumes left out because they begin above the flight height: {count}."),
    "below": translatable("Volumes left out because they end below the flight height: {count}."),
}
_MOST_NAMED = 20
# What pandas and Qt can both hold. Publishers write the year 9999 for "until further notice".
_YEARS = range(1700, 2200)


class _Row(NamedTuple):
    zone: Zone
    number: int
    volume: Volume
    applies: str | None


def run(job: Job) -> None:
    for name in ("OVERFLY", "HIGHEST_GROUND"):
        if job["FLIGHT_HEIGHT"] is None and job[name] is not None and job[name] is not False:
            raise job.tool.parameter(name).error(tr("it has no effect without FLIGHT_HEIGHT. Give that too."))
    source = read_geozones(job["INPUT"])
    _report_damage(job, source)
    time = job["TIME"] and (job["TIME"] if job["TIME"].tzinfo else job["TIME"].replace(tzinfo=timezone.utc))
    kept: list[_Row] = []
    left_out: dict[str, list[_Row]] = {}
    for zone in source.zones:
        for number, volume in enumerate(zone.volumes, 1):
            height = job["FLIGHT_HEIGHT"]
            row = _Row(zone, number, volume, None if height is None else volume.against(height, job["HIGHEST_GROUND"]))
            reason = _reason_to_leave_out(job, row, time)
            if reason:
                left_out.setdefault(reason, []).append(row)
            else:
                kept.append(row)
    _report_left_out(job, source, left_out)
    _report_doubts(job, kept)
    if source.valid_to and source.valid_to < (time or datetime.now(timezone.utc)):
        job.feedback.warning(tr("The file is valid only until {date}. Get a newer one.", date=source.valid_to.date()))
    if not kept:
        job.feedback.warning(tr("No zone is left, so the layer is empty."))
    band = _band(job, left_out)
    if not kept and (band["clear_from"] is not None or band["clear_to"] is not None):
        message = tr(
            "An empty layer cannot remember its height. Use it only for flights at {height} m.",
            height=figure(job["FLIGHT_HEIGHT"]),
        )
        job.feedback.warning(message)
    _put_layer(job, kept, band)
    job.put_values(
        ZONE_COUNT=len({id(row.zone) for row in kept}),
        VOLUME_COUNT=len(kept),
        LEFT_OUT_COUNT=sum(map(len, left_out.values())),
        DAMAGED_COUNT=len(source.damage),
    )


def _reason_to_leave_out(job: Job, row: _Row, time: datetime | None) -> str | None:
    if row.zone.kind in _KINDS_LEFT_OUT[job["RESTRICTION"]]:
        return "kind"
    if time and row.zone.when.end and row.zone.when.end < time:
        return "ended"
    if row.applies == "above" or (row.applies == "below" and job["OVERFLY"]):
        return row.applies
    return None


def _band(job: Job, left_out: dict[str, list[_Row]]) -> dict[str, float | None]:
    """The heights above the ground between which no zone was left out. Planning and export read these fields."""
    floors = [row.volume.floor(job["HIGHEST_GROUND"]) or 0.0 for row in left_out.get("above", [])]
    tops = [row.volume.upper.metres or 0.0 for row in left_out.get("below", [])]
    return {
        "for_height": job["FLIGHT_HEIGHT"],
        "clear_from": max(tops, default=None),
        "clear_to": min(floors, default=None),
    }


def _report_left_out(job: Job, source: ZoneFile, left_out: dict[str, list[_Row]]) -> None:
    for reason, rows in left_out.items():
        names = tr("They belong to {zones}.", zones=listing(dict.fromkeys(row.zone.title for row in rows), _MOST_NAMED))
        job.feedback.info(joined([tr(_LEFT_OUT[reason], count=figure(len(rows))), names], " "))
    # Some publishers mark a ban as NO_RESTRICTION, and state it only in words.
    worded = {
        row.zone.title: row.zone.details["message"] or row.zone.details["conditions"]
        for row in left_out.get("kind", [])
        if row.zone.kind == "none"
    }
    if quotes := [f"{title} {quoted(words)}" for title, words in worded.items() if words]:
        message = tr(
            "Some zones are left out because they are marked as unrestricted, yet they have a message: {zones}. Read "
            "it, or set RESTRICTION to 0 to keep them.",
            zones=listing(quotes, _MOST_NAMED, "; "),
        )
        job.feedback.warning(message)
    if source.pins:
        job.feedback.info(tr("Pins are not zones, so these are passed over: {pins}.", pins=listing(source.pins)))
    if source.is_facility_grid:
        message = tr(
            "Each cell of the FAA's grid is a zone from its ceiling upwards. A flight below the ceiling still needs "
            "the FAA's authorisation."
        )
        job.feedback.warning(message)


def _report_damage(job: Job, source: ZoneFile) -> None:
    if not source.damage:
        return
    facts = {"path": job["INPUT"], "count": figure(len(source.damage)), "faults": listing(source.damage, 5, " ")}
    if not job["SKIP_DAMAGED"]:
        raise InputError(
            tr(
                'Zones that cannot be read in "{path}": {count}. {faults} '
                "Correct the file, or turn on SKIP_DAMAGED to import the rest.",
                **facts,
            )
        )
    for fault in source.damage:
        job.feedback.warning(tr("{fault} It is left out, so no plan will avoid it.", fault=fault))


def _report_doubts(job: Job, kept: list[_Row]) -> None:
    def warn(template: str, rows: Iterable[_Row]) -> None:
        titles = dict.fromkeys(row.zone.title for row in rows)
        if titles:
            job.feedback.warning(tr(template, zones=listing(titles)))

    warn(
        translatable(
            "Zone {zones} may or may not apply at this height, because its limits are not measured from the ground. "
            "It is kept. Give HIGHEST_GROUND to leave out the zones that begin above your flights."
        ),
        (row for row in kept if row.applies == "maybe" and not row.volume.is_upside_down),
    )
    warn(
        translatable(
            "Zone {zones} ends below the flight height, and is kept because take-off and landing would pass "
            "through it. OVERFLY leaves it out."
        ),
        (row for row in kept if row.applies == "below"),
    )
    warn(
        translatable("Zone {zones} has its lower limit above its upper one, so it is kept at every height."),
        (row for row in kept if row.volume.is_upside_down),
    )
    warn(
        translatable("Zone {zones} has height limits that cannot be read, so it is kept at every height."),
        (row for row in kept if row.volume.has_unread_limits),
    )
    warn(
        translatable("Zone {zones} has no known kind of restriction, so it is kept whatever RESTRICTION says."),
        (row for row in kept if row.zone.kind == UNKNOWN),
    )
    warn(
        translatable("Zone {zones} has a start or end time that cannot be read. It is assumed to have no such limit."),
        (row for row in kept if not row.zone.when.readable),
    )
    warn(
        translatable("Zone {zones} had an invalid outline, and now covers all that it encloses."),
        (row for row in kept if row.volume.repaired),
    )
    warn(
        translatable(
            "Zone {zones} is a circle whose unit is feet. In ED-269 that unit applies to the radius too. Check its "
            "size against the publisher's map."
        ),
        (row for row in kept if row.volume.radius_in_feet),
    )


def _put_layer(job: Job, kept: list[_Row], band: dict[str, float | None]) -> None:
    declared, records = job.tool.layer("OUTPUT"), [{**_attributes(row), **band} for row in kept]
    columns: dict[str, Any] = {column.name: [record[column.name] for record in records] for column in declared.columns}
    for name in ("start_time", "end_time"):
        columns[name] = pd.to_datetime([t if t and t.year in _YEARS else None for t in columns[name]], utc=True)
    # Not through a working plane, since a file may span the globe.
    outlines = gpd.GeoSeries([row.volume.outline for row in kept], crs=LONLAT)
    job.result.layers["OUTPUT"] = gpd.GeoDataFrame(own_columns(declared, columns), geometry=outlines)


def _attributes(row: _Row) -> dict[str, Any]:
    zone, volume = row.zone, row.volume
    unit = volume.lower.unit if volume.lower.value or volume.upper.value is None else volume.upper.unit
    return {
        **{name: value or None for name, value in zone.details.items()},
        "volume": row.number,
        "kind": zone.kind,
        "lower": volume.lower.in_unit(unit).value,
        "lower_ref": volume.lower.reference or None,
        "upper": volume.upper.in_unit(unit).value,
        "upper_ref": volume.upper.reference or None,
        "unit": unit,
        "lower_m": volume.lower.metres,
        "upper_m": volume.upper.metres,
        "radius_m": volume.radius,
        "applies": row.applies,
        "start_time": zone.when.start,
        "end_time": zone.when.end,
        "schedule": zone.when.schedule or None,
    }
