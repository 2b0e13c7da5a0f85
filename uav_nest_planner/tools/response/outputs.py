"""The layers and figures of a response plan."""

from __future__ import annotations

from typing import Any

import numpy as np
import shapely

from uav_nest_planner.catalog.families.response import OUTCOME_WORDS
from uav_nest_planner.formats.times import DAY, HOUR
from uav_nest_planner.solvers.core.arrays import Floats, Ints
from uav_nest_planner.solvers.response.problem import SLACK, Pairs, Record
from uav_nest_planner.text import figure, tr
from uav_nest_planner.tools.core.layer import NOT_NEGATIVE
from uav_nest_planner.tools.response.coverage import coverage
from uav_nest_planner.tools.response.inputs import Study
from uav_nest_planner.tools.response.trial import Trial

_LONGEST_USUAL_RESPONSE = 60.0  # minutes


def read_baseline(study: Study) -> Floats:
    """Today's response to each call; NaN where it is not known."""
    field, layer = study.job["BASELINE_FIELD"], study.log.layer
    if field is None:
        return np.full(len(study.log), np.nan)
    minutes = layer.numbers(field, NOT_NEGATIVE, np.nan, tr("it is left out of the comparison with today"))
    if (minutes > _LONGEST_USUAL_RESPONSE).sum() > (minutes <= _LONGEST_USUAL_RESPONSE).sum():
        layer.warn(
            tr('most values of field "{field}" are above 60. Check that they are minutes, not seconds.', field=field)
        )
    return minutes[study.log.rows]


def put_nests(study: Study, docks: Ints, pairs: Pairs, record: Record) -> None:
    flew, opened = np.flatnonzero(record.pair >= 0), np.flatnonzero(docks)
    opened = opened[np.argsort(study.sites.rows[opened], kind="stable")]
    pair, nests = record.pair[flew], study.sites.take(opened)
    minutes = pairs.flying[pair] + study.calls.service[flew]
    flights, out = (np.bincount(pairs.site[pair], each, len(docks))[opened] for each in (None, minutes))
    days = max(study.log.days + minutes.max(initial=0) * 60 / DAY, SLACK)  # until the last landing
    columns = {
        "nest_id": nests.ids,
        "docks": docks[opened],
        "existing": study.docks.existing[opened],
        "flights": flights,
        "per_day": flights / max(days, 1),
        "busy": out * 60 / DAY / days / docks[opened],
    }
    study.job.put_layer("NESTS", columns, nests.points, (nests.layer, nests.rows))
    shapes, radius = coverage(study.reach, nests.xy)
    study.job.put_layer("COVERAGE", {"nest_id": nests.ids, "radius_m": np.full(len(nests), radius)}, shapes)
    study.job.put_values(DOCK_COUNT=docks.sum(), NEST_COUNT=len(nests))
    idle = int((flights == 0).sum())
    if idle:
        study.job.feedback.warning(
            tr("Nests that answer no call: {count}. Fewer docks would do as well.", count=figure(idle))
        )


def put_outcomes(study: Study, pairs: Pairs, record: Record, baseline: Floats) -> None:
    job, log = study.job, study.log
    response, nest = np.full(len(log), np.nan), np.full(len(log), None)
    flew = record.pair >= 0
    response[flew], nest[flew] = pairs.response[record.pair[flew]], study.sites.ids[pairs.site[record.pair[flew]]]
    held_out = np.arange(len(log)) >= study.planning
    judged = held_out if held_out.any() else ~held_out
    _put_response_times(study, response[judged], baseline[judged])
    columns = {
        "call_id": np.array(_call_ids(study), object)[log.rows],
        "outcome": np.array(list(OUTCOME_WORDS), object)[record.outcome],
        "nest_id": nest,
        "resp_min": response,
        "call_hour": (log.times.clock % DAY // HOUR).astype(int),
        "held_out": held_out.astype(int),
        **({"lead_min": baseline - response} if job["BASELINE_FIELD"] else {}),
    }
    order = np.argsort(log.rows, kind="stable")
    points = shapely.points(log.places.xy)[log.place[order]]
    job.put_layer(
        "OUTCOMES", {name: cells[order] for name, cells in columns.items()}, points, (log.layer, log.rows[order])
    )


def _call_ids(study: Study) -> list[str]:
    layer, field = study.log.layer, study.job["CALL_ID"]
    ids = layer.texts(field) if field else [""] * len(layer)
    return [text or str(feature) for text, feature in zip(ids, layer.frame.index.tolist())]


def _put_response_times(study: Study, response: Floats, baseline: Floats) -> None:
    job, flown, known = study.job, response[~np.isnan(response)], ~np.isnan(baseline)
    if len(flown):
        job.put_values(MEDIAN_RESPONSE=np.median(flown), P90_RESPONSE=np.quantile(flown, 0.9))
    if known.any():
        lead = (baseline - response)[known]
        job.put_values(
            BASELINE_SHARE=(baseline[known] <= job["TARGET"]).mean(),
            FIRST_SHARE=(lead > 0).mean(),
            MEDIAN_LEAD=np.median(lead[lead > 0]) if (lead > 0).any() else None,
        )


def put_in_range(study: Study, docks: Ints, pairs: Pairs) -> None:
    """What cover would promise: drones that are always ready, in any weather."""
    job, calls = study.job, study.calls.take(slice(study.planning))
    quick = (docks[pairs.site] > 0) & (pairs.response <= job["TARGET"] + SLACK)
    shortest = np.full(len(study.log.places), np.inf)
    np.minimum.at(shortest, pairs.place[quick], pairs.flying[quick])
    usable = job["ENDURANCE"] * (1 - job["RESERVE"])
    job.put_values(IN_RANGE_SHARE=(shortest[calls.place] + calls.service <= usable + SLACK).mean())


def put_curve(study: Study, trial: Trial, order: Ints) -> None:
    docks = study.docks.existing.copy()
    rows: list[tuple[Any, ...]] = [(docks.sum(), None, *trial.shares(docks))] if docks.any() else []
    for site in order:
        docks[site] += 1
        rows.append((docks.sum(), study.sites.ids[site], *trial.shares(docks)))
    names = [column.name for column in study.job.tool.layer("CURVE").columns]
    study.job.put_layer("CURVE", dict(zip(names, zip(*rows))))
