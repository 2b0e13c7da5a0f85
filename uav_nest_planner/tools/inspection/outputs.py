"""The layers and figures of a plan of inspection rounds."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
import shapely

from uav_nest_planner.solvers.core.arrays import Floats, Ints, Objects
from uav_nest_planner.solvers.core.solution import require
from uav_nest_planner.solvers.inspection.alternatives import Alternative
from uav_nest_planner.solvers.inspection.check import check
from uav_nest_planner.solvers.inspection.days import days_of
from uav_nest_planner.solvers.inspection.problem import MINUTES_A_DAY, Plan
from uav_nest_planner.tools.core.air import confirm_times
from uav_nest_planner.tools.core.sorties import BASE, Sortie, Stop, clock_times, put_sorties, put_stops
from uav_nest_planner.tools.inspection.inputs import Study


def put_plan(study: Study, plan: Plan) -> None:
    job, rules, nests = study.job, study.problem.rules, study.problem.nests(plan)
    sorties = _sortie_table(study, plan)
    nests = np.append(sorties["site"].unique(), np.setdiff1d(nests, sorties["site"]))  # in the order of their drones
    _put_flights(study, plan, sorties)
    _put_assignments(study, plan, sorties)
    _put_nests(study, nests, sorties)
    job.put_values(
        NEST_COUNT=len(nests),
        SORTIE_COUNT=len(plan),
        ROUND_KM=sorties["metres"].sum() / 1000,
        ROUND_DAYS=days_of(plan),
        BUILD_TOTAL=study.building[nests].sum(),
        MAINTENANCE_TOTAL=study.maintenance[nests].sum(),
        FLIGHT_TOTAL=rules.per_metre * sorties["metres"].sum(),
        LAUNCH_TOTAL=rules.per_sortie * len(plan),
    )


def put_alternatives(study: Study, plan: Plan, alternatives: Sequence[Alternative]) -> None:
    rows = [
        {
            "nests": len(problem.nests(own)),
            "total_cost": check(problem, own),
            "sorties": len(own),
            "round_km": problem.measure(own)[0].sum() / 1000,
            "days": days_of(own),
            "lost": study.problem.task_count - problem.task_count,
        }
        for problem, own in (Alternative(study.problem, plan), *alternatives)
    ]
    table = pd.DataFrame(rows).assign(extra_cost=[row["total_cost"] - rows[0]["total_cost"] for row in rows])
    study.job.put_layer("ALTERNATIVES", dict(table.sort_values("nests", ignore_index=True)))


def _sortie_table(study: Study, plan: Plan) -> pd.DataFrame:
    """A row for each sortie. It takes off as soon as the battery is full again."""
    table = pd.DataFrame({"site": [sortie.site for sortie in plan], "day": [sortie.day + 1 for sortie in plan]})
    table["metres"], table["minutes"] = study.problem.measure(plan)
    table["tasks"] = [len(sortie.tasks) for sortie in plan]
    table["drone"], table["sortie"] = pd.factorize(table["site"])[0] + 1, table.groupby("site").cumcount() + 1
    table["work"] = table["minutes"] * (1 + study.problem.rules.charging)
    table["start"] = table.groupby(["site", "day"])["work"].cumsum() - table["work"]
    table["end"] = table["start"] + table["minutes"]
    return table


def _put_flights(study: Study, plan: Plan, sorties: pd.DataFrame) -> None:
    job, flight, legs, count = study.job, study.flight, study.legs, len(study.tasks)
    ways = [np.array([count + sortie.site, *sortie.tasks, count + sortie.site]) for sortie in plan]
    starts, ends = np.concatenate([way[:-1] for way in ways]), np.concatenate([way[1:] for way in ways])
    cuts, braking = np.cumsum(sorties["tasks"] + 1)[:-1], flight.stop_minutes
    # The problem counts each stop with its task. The timetable has it in the leg, or a mission would hover for it too.
    service = np.append(study.problem.service - braking, np.zeros(len(study.sites)))
    homes = np.repeat(count + sorties["site"], sorties["tasks"] + 1)
    # A headwind or a climb delays the way out, and the way back makes up for it.
    delays = np.split(flight.end_minutes(legs.xy[homes], legs.xy[ends]), cuts)
    minutes, drawn = np.split(legs(starts, ends)[1] + braking, cuts), np.split(legs.lines(starts, ends), cuts)
    ids, features = (
        np.append(study.tasks.ids, study.sites.ids),
        np.append(study.tasks.rows, np.full(len(study.sites), -1)),
    )
    stops: list[Stop] = []
    rows, lines = [], []
    for way, row, leg_minutes, delay, leg_lines in zip(ways, sorties.itertuples(), minutes, delays, drawn):
        aloft = row.start + flight.height / flight.climb / 60
        arrivals = [row.start, *(aloft + np.cumsum(leg_minutes + service[way[:-1]]) + delay)[:-1], row.end]
        first = 1 if row.sortie == 1 else stops[-1].seq + 1
        for seq, (place, at) in enumerate(zip(way, arrivals), first):
            kind, times = "task" if place < count else BASE, (at, at + service[place])
            stops.append(
                Stop(row.drone, "", row.sortie, seq, kind, ids[place], *times, legs.xy[place], features[place])
            )
        nest, endurance = ids[way[0]], job["ENDURANCE"] or math.inf
        rows.append(Sortie(row.drone, row.sortie, nest, nest, row.start, row.end, row.metres, endurance))
        lines.append(_joined(leg_lines))
    checked = study.zones.confirm(np.array(lines, object), sorties["metres"].to_numpy())
    flying = sorties["minutes"].to_numpy() - [service[way].sum() for way in ways]
    confirm_times(job, flight, checked, flying, sorties["tasks"].to_numpy())
    days, on_day = sorties["day"].to_numpy(), np.repeat(sorties["day"].to_numpy(), sorties["tasks"] + 2)
    period = _clock(study, days, sorties["start"].to_numpy(), sorties["end"].to_numpy())
    put_sorties(job, rows, checked, day=days, n_tasks=sorties["tasks"], **period)
    period = _clock(study, on_day, *np.array([(stop.arrive_min, stop.depart_min) for stop in stops]).T)
    put_stops(job, stops, study.tasks.layer, day=on_day, **period)


def _joined(lines: Objects) -> object:
    require(not shapely.is_missing(lines).any(), "a leg has no legal way")
    xy, owner = shapely.get_coordinates(lines, return_index=True)
    return shapely.linestrings(xy[np.append(True, owner[1:] == owner[:-1])])


def _clock(study: Study, day: Ints, start: Floats, end: Floats) -> dict[str, object]:
    return clock_times(study.job, start + (day - 1) * MINUTES_A_DAY, end + (day - 1) * MINUTES_A_DAY)


def _put_assignments(study: Study, plan: Plan, sorties: pd.DataFrame) -> None:
    job, tasks = study.job, study.tasks
    order = np.argsort([task for sortie in plan for task in sortie.tasks])
    own = sorties.iloc[np.repeat(np.arange(len(plan)), sorties["tasks"])[order]].reset_index(drop=True)
    site, legs = own["site"].to_numpy(), study.legs
    if study.radio is not None:
        study.radio.confirm(study.sites.xy[site], tasks.xy)
    lines = study.zones.confirm(legs.lines(len(tasks) + site, np.arange(len(tasks))))
    metres = job.ground.lengths(lines)
    require((metres <= (job["RADIUS"] or math.inf) * 1.001).all(), "a task is beyond the radius")
    columns = {"task_id": tasks.ids, "nest_id": study.sites.ids[site], "dist_m": metres}
    job.put_layer("ASSIGNMENTS", {**columns, **own[["drone", "sortie", "day"]]}, lines, (tasks.layer, tasks.rows))


def _put_nests(study: Study, nests: Ints, sorties: pd.DataFrame) -> None:
    rules, sites, by_nest = study.problem.rules, study.sites.take(nests), sorties.groupby("site")
    busy = sorties.groupby(["site", "day"])["end"].max().groupby("site").sum()
    sums = (
        by_nest[["tasks", "metres", "minutes"]]
        .sum()
        .assign(sorties=by_nest.size(), days=by_nest["day"].max(), busy=busy)
    )
    sums = sums.reindex(nests, fill_value=0).reset_index(drop=True)
    flying = rules.per_metre * sums["metres"] + rules.per_sortie * sums["sorties"]
    columns = {
        **{"nest_id": sites.ids, "drone": np.arange(len(nests)) + 1, "n_tasks": sums["tasks"]},
        **{"sorties": sums["sorties"], "days": sums["days"], "round_km": sums["metres"] / 1000},
        **{"air_hours": sums["minutes"] / 60, "use_share": sums["busy"] / (rules.days * rules.day_minutes)},
        "total_cost": study.problem.site_cost[nests] + flying,
    }
    study.job.put_layer("NESTS", columns, sites.points, (sites.layer, sites.rows))
