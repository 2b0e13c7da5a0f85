"""`shiproutes`: flights that meet moving ships."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import shapely

from uav_nest_planner.errors import NoPlanError
from uav_nest_planner.geo.shapes import straight_lines
from uav_nest_planner.solvers.arrays import Ints
from uav_nest_planner.solvers.search import Search, Solution
from uav_nest_planner.solvers.ships import exact, genetic, routing
from uav_nest_planner.solvers.ships.check import check
from uav_nest_planner.solvers.ships.problem import Patrol, Plan
from uav_nest_planner.solvers.ships.stages import Stage
from uav_nest_planner.text import figure, joined, listing, tr
from uav_nest_planner.tools.job import Job
from uav_nest_planner.tools.layer import Layer
from uav_nest_planner.tools.places import Places, places_of
from uav_nest_planner.tools.ships import airspace, inputs, limits, outputs
from uav_nest_planner.tools.ships.reasons import explain_reach

_STATIC_SHARE = 0.15  # of the time limit, at most


def run(job: Job) -> None:
    ship_layer, base_layer = inputs.ship_layer(job), job.layer("BASES", "BASE_ID")
    _keep_one_scenario(job, ship_layer)
    bases = places_of(base_layer, inputs.stand_on_shore(job, ship_layer, base_layer))
    traffic, aircraft = inputs.read_traffic(job, ship_layer), inputs.read_aircraft(job)
    zones = airspace.zones_around(job, traffic, bases, aircraft)
    bases, drones = _manned(job, bases.take(zones.usable(bases)))
    aircraft = airspace.surveyed(job, aircraft, zones, bases, traffic.ships, still=True)

    reach, reasons = explain_reach(job, traffic.ships, traffic.places.ids.item, bases.xy, aircraft, zones)
    in_reach = np.flatnonzero(reach.from_any_base)
    ships = traffic.places.take(in_reach)
    may_miss = job["UNREACHABLE"] == "skip"
    patrol = Patrol(traffic.ships.take(in_reach), bases.xy, drones, aircraft, job["USE_ALL"], may_miss)
    limits.require_plan_fits(ship_layer, len(ships), base_layer, np.minimum(drones, len(ships)).sum())
    _refuse_early(job, patrol, bases.ids[~reach.possible.any(axis=0)].tolist())

    search = job.search()
    routed, static = _solve(job, patrol, search)
    plan = routed.plan
    _require_allowed(job, patrol, routed, ships, search)
    cost = patrol.cost(plan)
    solution = Solution(plan, cost, cost if routed.proven else None).confirmed(check(patrol, plan))
    outputs.confirm_waters(traffic.waters, [patrol], [plan])
    lines = outputs.route_lines(job, zones, [patrol], [plan])
    job.put_quality(solution, search)

    missed = patrol.missed(plan)
    if len(missed):
        message = tr(
            "The plan has no room for {count} of the ships within reach: {ships}. Raise DRONES or ENDURANCE.",
            count=figure(len(missed)),
            ships=listing(ships.ids[missed]),
        )
        job.feedback.warning(message)
    for ship in missed:
        reasons[int(in_reach[ship])] = tr("no drone has the time to meet ship {id} as well", id=ships.ids[ship])
    job.put_unserved(traffic.places.take(np.array(sorted(reasons), np.int64)), [reasons[s] for s in sorted(reasons)])
    job.put_layer("ROUTES", outputs.route_columns([plan], bases.ids.tolist()), lines)
    _put_stops(job, patrol, plan, ships, bases)
    _put_tracks(job, plan, ships)
    job.put_values(
        DRONES_USED=len(plan.flights),
        DISTANCE_KM=plan.metres / 1000,
        LONGEST_TIME=max(flight.landing for flight in plan.flights) / 60,
        STATIC_PROMISED=static.promised_cost,
        STATIC_COST=static.real_cost,
        STATIC_MISSED=static.missed,
        STATIC_OVERRUNS=static.overruns,
    )


def _keep_one_scenario(job: Job, layer: Layer) -> None:
    field, wanted = job["SCENARIO_FIELD"], job["SCENARIO"]
    if wanted is None and field == job.tool.parameter("SCENARIO_FIELD").default and layer.find_field(field) is None:
        return
    scenarios = layer.texts(field)
    names = list(dict.fromkeys(scenarios))
    if wanted is None:
        if len(names) > 1:
            problem = tr(
                'field "{field}" holds {count} scenarios ({names}), and a plan is for one. '
                "Give SCENARIO, or select the ships of one.",
                field=field,
                count=figure(len(names)),
                names=listing(names),
            )
            raise layer.error(problem)
        return
    kept = pd.to_numeric(pd.Series(scenarios), errors="coerce").to_numpy(float) == wanted
    if not kept.any():
        problem = tr(
            'field "{field}" has no scenario {wanted}. Give one of {names}.',
            field=field,
            wanted=wanted,
            names=listing(names),
        )
        raise layer.error(problem)
    layer.narrow(kept)


def _manned(job: Job, bases: Places) -> tuple[Places, Ints]:
    """The bases that have drones, and how many."""
    drones = job.each(bases.layer, "DRONES")[bases.rows].astype(np.int64)
    if not drones.any():
        raise bases.layer.error(tr("no base has a drone. Raise DRONES, or the values in DRONES_FIELD."))
    return bases.take(drones > 0), drones[drones > 0]


def _refuse_early(job: Job, patrol: Patrol, useless_bases: list[str]) -> None:
    """The cases that need no search: too large, or plainly without a plan."""
    ships, drones, aircraft = len(patrol.ships), int(patrol.drones.sum()), patrol.aircraft
    counts = {"ships": figure(ships), "drones": figure(drones)}
    if job["METHOD"] == "exact" and ships > exact.MOST_SHIPS:
        problem = tr(
            "the exact method takes up to {most} ships, and there are {ships}. Use the automatic method.",
            most=exact.MOST_SHIPS,
            ships=figure(ships),
        )
        raise job.tool.parameter("METHOD").error(problem)
    if patrol.use_all and drones > ships:
        raise NoPlanError(
            tr(
                "No plan exists: USE_ALL needs a ship for each of the {drones} drones, and {ships} can be met. "
                "Turn it off, or lower DRONES.",
                **counts,
            )
        )
    if patrol.use_all and useless_bases:
        raise NoPlanError(
            tr(
                "No plan exists: USE_ALL makes base {bases} fly, but no ship is within its reach. "
                "Turn it off, or give that base no drones.",
                bases=listing(useless_bases),
            )
        )
    if not patrol.may_miss and ships * aircraft.service > drones * aircraft.endurance:
        raise NoPlanError(
            tr(
                "No plan exists: the time beside {ships} ships alone exceeds the endurance of {drones} drones. "
                "Raise DRONES or ENDURANCE, lower SERVICE, or set UNREACHABLE to 1 to meet as many as possible.",
                **counts,
            )
        )


def _solve(job: Job, patrol: Patrol, search: Search) -> tuple[routing.Routed, routing.StaticPlan]:
    moving = patrol.ships.velocity.any()
    # First, so that a search that runs to the time limit still has its comparison.
    comparing = Stage(search, _STATIC_SHARE, partial(routing.ignore_motion, patrol)) if moving else None
    if job["METHOD"] == "published":
        settings = genetic.Settings(job["DECODER"], job["POPULATION"], job["GENERATIONS"])
        routed = routing.Routed(genetic.solve(patrol, search, settings))
    else:
        routed = routing.route(patrol, search, insist_on_proof=job["METHOD"] == "exact")
    if comparing is None:
        return routed, routing.fly_against_motion(patrol, replace(patrol, may_miss=True, may_idle=True), routed.plan)
    comparing.resume()
    static = comparing.result
    if job["METHOD"] != "published" and not (routed.proven or static.missed or static.overruns):
        routed = routing.Routed(min(routed.plan, static.flown, key=patrol.rank))
    return routed, static


def _require_allowed(job: Job, patrol: Patrol, routed: routing.Routed, ships: Places, search: Search) -> None:
    plan = routed.plan
    if plan.flights and patrol.allows(plan):
        return
    if routed.proven:
        verdict = tr("No plan exists.")
    elif search.over:
        verdict = tr("No plan was found in time, though one may exist: a longer TIME_LIMIT may find it.")
    elif job["METHOD"] == "published":
        verdict = tr("No plan was found by the genetic algorithm, though one may exist: try the automatic method.")
    else:
        verdict = tr("No plan was found, though one may exist.")
    if patrol.idle(plan):
        detail = tr(
            "In the best attempt {idle} of the drones stay at home. Turn USE_ALL off, or lower DRONES.",
            idle=figure(patrol.idle(plan)),
        )
    else:
        missed = patrol.missed(plan)
        detail = tr(
            "The best attempt meets {met} of {all} ships, not {ships}. Raise DRONES, ENDURANCE or SPEED.",
            met=figure(len(ships) - len(missed)),
            all=figure(len(ships)),
            ships=listing(ships.ids[missed]),
        )
        if plan.flights:
            detail = joined([detail, tr("Or set UNREACHABLE to 1 to plan for the rest.")], " ")
    raise NoPlanError(joined([verdict, detail], " "))


def _put_stops(job: Job, patrol: Patrol, plan: Plan, ships: Places, bases: Places) -> None:
    rows, places, features = [], [], []
    for drone, flight in enumerate(plan.flights, 1):
        base, home = bases.ids[flight.base], bases.xy[flight.base]
        stops = [("base", base, 0.0, 0.0, 0.0)]
        stops += [
            ("ship", name, time, time + patrol.aircraft.service, wait)
            for name, time, wait in zip(ships.ids[flight.ships], flight.times, flight.waits)
        ]
        stops.append(("base", base, flight.landing, flight.landing, 0.0))
        for seq, (kind, name, arrival, departure, wait) in enumerate(stops, 1):
            rows.append((drone, "drone", 1, seq, kind, name, arrival / 60, departure / 60, wait / 60))
        places += [home, *flight.places, home]
        features += [-1, *ships.rows[flight.ships], -1]
    names = ("drone", "type", "sortie", "seq", "kind", "ref_id", "arrive_min", "depart_min", "wait_min")
    job.put_layer("STOPS", dict(zip(names, zip(*rows))), shapely.points(places), (ships.layer, np.array(features)))


def _put_tracks(job: Job, plan: Plan, ships: Places) -> None:
    flights = plan.flights
    met = ships.take(np.concatenate([flight.ships for flight in flights]))
    meetings = np.vstack([flight.places for flight in flights])
    columns = {
        "ref_id": met.ids,
        "drone": np.repeat(np.arange(len(flights)) + 1, [len(flight.ships) for flight in flights]),
        "meet_min": np.concatenate([flight.times for flight in flights]) / 60,
        "dist_m": job.ground.between(met.xy, meetings),
    }
    job.put_layer("TRACKS", columns, straight_lines(met.xy, meetings), (met.layer, met.rows))
