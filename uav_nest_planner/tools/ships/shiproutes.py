"""`shiproutes`: flights that meet moving ships."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from uav_nest_planner.errors import NoPlanError
from uav_nest_planner.geo.shapes import straight_lines
from uav_nest_planner.solvers.core.arrays import Ints
from uav_nest_planner.solvers.core.search import Resumable, Search
from uav_nest_planner.solvers.core.solution import Solution
from uav_nest_planner.solvers.ships import bounds, published
from uav_nest_planner.solvers.ships import solve as routing
from uav_nest_planner.solvers.ships.check import check
from uav_nest_planner.solvers.ships.problem import Aircraft, Plan, Problem
from uav_nest_planner.text import figure, joined, listing, tr
from uav_nest_planner.tools.core.job import Job
from uav_nest_planner.tools.core.layer import Layer
from uav_nest_planner.tools.core.places import Places, places_of
from uav_nest_planner.tools.core.scope import put_scope
from uav_nest_planner.tools.core.sorties import BASE, Stop, put_sorties, put_stops
from uav_nest_planner.tools.core.unserved import put_unserved
from uav_nest_planner.tools.ships import air, airspace, inputs, limits, outputs
from uav_nest_planner.tools.ships.unserved import explain_reach

_STATIC_SHARE = 0.15  # of the time limit, at most


def run(job: Job) -> None:
    ship_layer, base_layer = inputs.ship_layer(job), job.layer("BASES", "BASE_ID")
    _keep_one_scenario(job, ship_layer)
    bases = places_of(base_layer, inputs.stand_on_shore(job, ship_layer, base_layer))
    traffic = inputs.read_traffic(job, ship_layer)
    aircraft, flight = air.read_aircraft(job, traffic.ships, bases.xy)
    zones = airspace.zones_around(job, traffic, bases, aircraft, flight.plane)
    bases, drones = _bases_with_drones(job, bases.take(zones.usable(bases)))
    aircraft = airspace.surveyed(job, aircraft, zones, bases, traffic.ships, still=True)

    reach, reasons = explain_reach(job, traffic.ships, traffic.places.ids.item, bases.xy, aircraft, zones)
    in_reach = np.flatnonzero(reach.from_any_base)
    ships = traffic.places.take(in_reach)
    may_miss = job["UNREACHABLE"] == "skip"
    problem = Problem(traffic.ships.take(in_reach), bases.xy, drones, aircraft, job["USE_ALL"], may_miss)
    limits.require_plan_fits(ship_layer, len(ships), base_layer, np.minimum(drones, len(ships)).sum())
    _refuse_early(job, problem, bases.ids[~reach.possible.any(axis=0)].tolist())

    search = job.search()
    attempts = air.with_room_for_hills(aircraft, flight, zones, search, partial(_solve, job, problem, search))
    routed, static = attempts[-1]
    plan = routed.plan
    _require_allowed(job, problem, replace(routed, proven=routed.proven and len(attempts) == 1), ships, search)
    # A later attempt has less endurance than the user's aircraft, so only the first one's bound holds.
    first = attempts[0][0]
    holds = problem.rank(first.plan)[:2] == problem.rank(plan)[:2]
    bound = first.bound if holds else bounds.quick_bound(problem, plan)
    solution = Solution(plan, problem.cost(plan), bound).confirmed(check(problem, plan))
    outputs.confirm_waters(traffic.waters, [problem], [plan])
    lines = outputs.route_lines(job, zones, [problem], [plan])
    landings = air.confirmed_landings(job, flight, [problem], [plan], lines)
    job.put_quality(solution, search)
    put_scope(job, outputs.scope(job, zones, [problem], flight.follows_hills))

    missed = problem.missed(plan)
    if len(missed):
        message = tr(
            "The drones do not have time for {count} of the ships within reach: {ships}. Raise DRONES or ENDURANCE.",
            count=figure(len(missed)),
            ships=listing(ships.ids[missed]),
        )
        job.feedback.warning(message)
    for ship in missed:
        reasons[int(in_reach[ship])] = tr("no drone has the time to meet ship {id} as well", id=ships.ids[ship])
    put_unserved(job, traffic.places.take(np.array(sorted(reasons), np.int64)), [reasons[s] for s in sorted(reasons)])
    sorties = outputs.sorties_of(job, [plan], bases.ids, lines, landings)
    put_sorties(job, sorties, lines)
    timed = zip(plan.flights, air.latest_meetings(flight, problem, plan), landings)
    shown = Plan(tuple(replace(flown, times=times, landing=60 * minutes) for flown, times, minutes in timed))
    _put_stops(job, problem, shown, ships, bases)
    _put_tracks(job, shown, ships)
    job.put_values(
        DRONES_USED=len(plan.flights),
        DISTANCE_KM=sum(sortie.dist_m for sortie in sorties) / 1000,
        AIR_KM=plan.metres / 1000,
        LONGEST_TIME=landings.max(),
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


def _bases_with_drones(job: Job, bases: Places) -> tuple[Places, Ints]:
    """The bases that have drones, and how many."""
    drones = job.each(bases.layer, "DRONES")[bases.rows].astype(np.int64)
    if not drones.any():
        raise bases.layer.error(tr("no base has a drone. Raise DRONES, or the values in DRONES_FIELD."))
    return bases.take(drones > 0), drones[drones > 0]


def _refuse_early(job: Job, problem: Problem, useless_bases: list[str]) -> None:
    """The cases that need no search: too large, or plainly without a plan."""
    ships, drones, aircraft = len(problem.ships), int(problem.drones.sum()), problem.aircraft
    counts = {"ships": figure(ships), "drones": figure(drones)}
    limits.require_exact_fits(job, ships)
    if problem.use_all and drones > ships:
        raise NoPlanError(
            tr(
                "No plan exists: USE_ALL needs a ship for each of the {drones} drones, and {ships} can be met. "
                "Turn it off, or lower DRONES.",
                **counts,
            )
        )
    if problem.use_all and useless_bases:
        raise NoPlanError(
            tr(
                "No plan exists: USE_ALL makes base {bases} fly, but no ship is within its reach. "
                "Turn it off, or give that base no drones.",
                bases=listing(useless_bases),
            )
        )
    if not problem.may_miss and ships * aircraft.service > drones * aircraft.endurance:
        raise NoPlanError(
            tr(
                "No plan exists: the time beside {ships} ships alone exceeds the endurance of {drones} drones. "
                "Raise DRONES or ENDURANCE, lower SERVICE, or set UNREACHABLE to 1 to meet as many as possible.",
                **counts,
            )
        )


def _solve(
    job: Job, problem: Problem, search: Search, aircraft: Aircraft
) -> tuple[tuple[routing.Routed, routing.StaticPlan], list[Problem], list[Plan]]:
    problem = replace(problem, aircraft=aircraft)
    routed, static = _route_and_compare(job, problem, search)
    bound = problem.cost(routed.plan) if routed.proven else bounds.lower_bound(problem, routed.plan, search)
    if job["METHOD"] != "published":
        routed = replace(routed, plan=routing.search_again(problem, routed.plan, bound, search))
    return (replace(routed, bound=bound), static), [problem], [routed.plan]


def _route_and_compare(job: Job, problem: Problem, search: Search) -> tuple[routing.Routed, routing.StaticPlan]:
    moving = problem.ships.velocity.any()
    # First, so that a search that runs to the time limit still has its comparison.
    comparing = Resumable(search, _STATIC_SHARE, partial(routing.ignore_motion, problem)) if moving else None
    if job["METHOD"] == "published":
        settings = published.Settings(job["DECODER"], job["POPULATION"], job["GENERATIONS"])
        routed = routing.Routed(published.solve(problem, search, settings))
    else:
        routed = routing.solve(problem, search, insist_on_proof=job["METHOD"] == "exact")
    if comparing is None:
        return routed, routing.fly_against_motion(problem, replace(problem, may_miss=True, may_idle=True), routed.plan)
    comparing.resume()
    static = comparing.result
    if job["METHOD"] != "published" and not (routed.proven or static.missed or static.overruns):
        routed = routing.Routed(min(routed.plan, static.flown, key=problem.rank))
    return routed, static


def _require_allowed(job: Job, problem: Problem, routed: routing.Routed, ships: Places, search: Search) -> None:
    plan = routed.plan
    if plan.flights and problem.allows(plan):
        return
    # Only then is an earlier meeting never worse.
    is_plain = problem.aircraft.survey is None and problem.aircraft.keeps_up_with(problem.ships).all()
    if routed.proven and problem.ships.velocity.any() and (problem.aircraft.any_wind or not is_plain):
        verdict = tr("No plan exists in which each ship is met at the earliest moment that is certain.")
    elif routed.proven:
        verdict = tr("No plan exists.")
    elif search.over:
        verdict = tr("No plan was found in time, though one may exist: a longer TIME_LIMIT may find it.")
    elif job["METHOD"] == "published":
        verdict = tr("No plan was found by the genetic algorithm, though one may exist: try the automatic method.")
    else:
        verdict = tr("No plan was found, though one may exist.")
    if problem.idle(plan):
        detail = tr(
            "In the best attempt {idle} of the drones stay at home. Turn USE_ALL off, or lower DRONES.",
            idle=figure(problem.idle(plan)),
        )
    else:
        missed = problem.missed(plan)
        detail = tr(
            "The best attempt meets {met} of {all} ships, and misses {ships}. Raise DRONES, ENDURANCE or SPEED.",
            met=figure(len(ships) - len(missed)),
            all=figure(len(ships)),
            ships=listing(ships.ids[missed]),
        )
        if plan.flights:
            detail = joined([detail, tr("Or set UNREACHABLE to 1 to plan for the rest.")], " ")
    raise NoPlanError(joined([verdict, detail], " "))


def _put_stops(job: Job, problem: Problem, plan: Plan, ships: Places, bases: Places) -> None:
    stops, waits, stay = [], [], problem.aircraft.service
    for drone, flight in enumerate(plan.flights, 1):
        base, home, landing = bases.ids[flight.base], bases.xy[flight.base], flight.landing / 60
        met = zip(ships.take(flight.ships).ids, flight.times, flight.places, ships.rows[flight.ships])
        stops.append(Stop(drone, "drone", 1, 1, BASE, base, 0.0, 0.0, home))
        stops += [
            Stop(drone, "drone", 1, seq, "ship", name, time / 60, (time + stay) / 60, place, feature)
            for seq, (name, time, place, feature) in enumerate(met, 2)
        ]
        stops.append(Stop(drone, "drone", 1, len(flight.ships) + 2, BASE, base, landing, landing, home))
        waits += [0.0, *flight.waits / 60, 0.0]
    put_stops(job, stops, ships.layer, wait_min=waits)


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
