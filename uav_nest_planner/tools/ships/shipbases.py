"""`shipbases`: one set of shore bases for many scenarios of traffic."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from uav_nest_planner.geo.flight import FlightTime
from uav_nest_planner.solvers.core.arrays import Bools, Floats, Ints, Objects
from uav_nest_planner.solvers.core.search import Resumable
from uav_nest_planner.solvers.ships import bounds
from uav_nest_planner.solvers.ships.bases import published
from uav_nest_planner.solvers.ships.bases import solve as bases
from uav_nest_planner.solvers.ships.bases.problem import Layout, Siting
from uav_nest_planner.solvers.ships.check import check_all, check_layout
from uav_nest_planner.solvers.ships.problem import Aircraft, Plan, Problem, Ships
from uav_nest_planner.solvers.ships.reach import Reach
from uav_nest_planner.text import figure, tr
from uav_nest_planner.tools.core.job import Job
from uav_nest_planner.tools.core.layer import Layer
from uav_nest_planner.tools.core.places import Places, places_of
from uav_nest_planner.tools.core.scope import put_scope
from uav_nest_planner.tools.core.sorties import put_sorties
from uav_nest_planner.tools.core.unserved import put_unserved
from uav_nest_planner.tools.core.zones import Zones
from uav_nest_planner.tools.ships import air, airspace, inputs, limits, outputs
from uav_nest_planner.tools.ships.unserved import explain_reach

_FLIGHTS_PER_MISS = 10
_FREQUENCY_SHARE = 0.2  # of the time limit, at most


def run(job: Job) -> None:
    ship_layer, site_layer = inputs.ship_layer(job), job.layer("CANDIDATES", "SITE_ID")
    sites = places_of(site_layer, inputs.stand_on_shore(job, ship_layer, site_layer), job["SPACING"])
    traffic = inputs.read_traffic(job, ship_layer)
    aircraft, flight = air.read_aircraft(job, traffic.ships, sites.xy)
    scenario_of, scenario_names = _read_scenarios(job, traffic.places)
    zones = airspace.zones_around(job, traffic, sites, aircraft, flight.plane)
    sites = sites.take(zones.usable(sites))
    aircraft = airspace.surveyed(job, aircraft, zones, sites, traffic.ships)

    ships = replace(traffic.places, ids=np.array(ship_layer.ids, object)[traffic.places.rows])

    def name_of(ship: int) -> str:
        return tr("{id} of scenario {name}", id=ships.ids[ship], name=scenario_names[scenario_of[ship]])

    reach, reasons = explain_reach(job, traffic.ships, name_of, sites.xy, aircraft, zones)
    members = _members(scenario_of, reach.from_any_base, len(scenario_names))
    scenarios = tuple(traffic.ships.take(rows) for rows in members)
    siting = _read_siting(job, scenarios, sites, aircraft, _miss_cost(job, reach, aircraft))
    held_out = _hold_out(job, len(scenarios))
    _require_size_fits(job, siting, ship_layer, site_layer)

    layout, frequencies = _choose_and_test(job, siting, held_out, flight, zones)
    problems = siting.problems(layout.choice)
    outputs.confirm_waters(traffic.waters, problems, layout.plans)
    lines = outputs.route_lines(job, zones, problems, layout.plans)
    landings = air.confirmed_landings(job, flight, problems, layout.plans, lines)
    put_scope(job, outputs.scope(job, zones, problems, flight.follows_hills))

    for rows, problem, plan in zip(members, problems, layout.plans):
        for ship in rows[problem.missed(plan)].tolist():
            if reach.possible[ship, list(layout.choice)].any():
                reasons[ship] = tr("no drone has the time to meet ship {id} as well", id=name_of(ship))
            else:
                reasons[ship] = tr("ship {id} is out of reach of the chosen bases", id=name_of(ship))
    unserved = np.array(sorted(reasons), np.int64)
    put_unserved(job, ships.take(unserved), [reasons[ship] for ship in unserved])
    _warn_of_shortfalls(job, problems, layout)
    _put_sites(job, siting, layout, sites, frequencies)
    _put_routes(job, layout, lines, landings, sites, scenario_names)
    table = {
        "scenario": scenario_names,
        "held_out": held_out.astype(int),
        "n_ships": np.bincount(scenario_of),
        "n_missed": np.bincount(scenario_of[unserved], minlength=len(scenarios)),
        "n_flights": [len(plan.flights) for plan in layout.plans],
        "cost": [problem.cost(plan) for problem, plan in zip(problems, layout.plans)],
    }
    job.put_layer("SCENARIOS", table)
    _put_estimates(job, pd.DataFrame(table))
    job.put_values(TOTAL_BUILD_COST=siting.objective(layout.choice, 0.0), MISS_COST_USED=siting.miss_cost)


def _read_scenarios(job: Job, ships: Places) -> tuple[Ints, list[str]]:
    """Each ship's scenario, and the scenarios' names in order of appearance."""
    layer, field = ships.layer, job["SCENARIO_FIELD"]
    texts = np.array(layer.texts(field), object)
    blank = np.flatnonzero(texts == "")
    if len(blank):
        problem = tr(
            'field "{field}" is empty for feature {features}. Give each ship a scenario.',
            field=field,
            features=layer.name_features(blank),
        )
        raise layer.error(problem)
    scenario_of, names = pd.factorize(texts[ships.rows])
    limits.require_scenarios_fit(layer, len(names))
    return scenario_of, list(names)


def _members(scenario_of: Ints, in_reach: Bools, count: int) -> list[Ints]:
    rows = np.flatnonzero(in_reach)
    rows = rows[np.argsort(scenario_of[rows], kind="stable")]
    return np.split(rows, np.cumsum(np.bincount(scenario_of[rows], minlength=count))[:-1])


def _miss_cost(job: Job, reach: Reach, aircraft: Aircraft) -> float:
    if job["MISS_COST"] is not None:
        return float(job["MISS_COST"])
    longest = reach.flight[reach.from_any_base].min(axis=1).max()
    return _FLIGHTS_PER_MISS * aircraft.cost(aircraft.speed * longest, 1) or 1.0


def _read_siting(job: Job, scenarios: tuple[Ships, ...], sites: Places, aircraft: Aircraft, miss_cost: float) -> Siting:
    layer, count = sites.layer, job["COUNT"]
    existing = np.zeros(len(sites), bool)
    if job["EXISTING_FIELD"]:
        existing = layer.truths(job["EXISTING_FIELD"])[sites.rows]
    if not existing.sum() <= count <= len(sites):
        problem = tr(
            "{count} bases cannot be chosen from {sites} candidates, of which {existing} must stay open. Give a "
            "number from {existing} to {sites}.",
            count=count,
            sites=figure(len(sites)),
            existing=figure(existing.sum()),
        )
        raise job.tool.parameter("COUNT").error(problem)
    return Siting(
        scenarios,
        sites.xy,
        drones=job.each(layer, "DRONES")[sites.rows].astype(np.int64),
        build_costs=job.each(layer, "BUILD_COST")[sites.rows],
        existing=existing,
        count=count,
        aircraft=aircraft,
        miss_cost=miss_cost,
        missions=job["MISSIONS"],
        use_all=job["USE_ALL"],
    )


def _hold_out(job: Job, scenarios: int) -> Bools:
    count = int(job["HOLDOUT"] * scenarios + 1e-9)
    if count < 2 and job["HOLDOUT"] > 0:
        job.feedback.warning(
            tr(
                "There are only {count} scenarios, which is too few to keep some for testing. All are used in "
                "choosing, and no expected cost is given. Add scenarios, or raise HOLDOUT.",
                count=scenarios,
            )
        )
    return np.random.default_rng(job["SEED"]).permutation(scenarios) < (count if count >= 2 else 0)


def _part(siting: Siting, kept: Bools) -> Siting:
    return replace(siting, scenarios=tuple(ships for ships, keep in zip(siting.scenarios, kept) if keep))


def _require_size_fits(job: Job, siting: Siting, ships: Layer, sites: Layer) -> None:
    largest = max(map(len, siting.scenarios))
    drones = np.sort(np.minimum(siting.drones, largest))[-siting.count :].sum()
    limits.require_plan_fits(ships, largest, sites, drones)
    limits.require_exact_fits(job, largest, siting.choice_count)


def _choose_and_test(
    job: Job, siting: Siting, held_out: Bools, flight: FlightTime, zones: Zones
) -> tuple[Layout, Floats]:
    """The bases, chosen without the scenarios held out, with a checked plan for each; and the frequencies."""
    search, known, tests = job.search(), _part(siting, ~held_out), _part(siting, held_out)
    voting = Resumable(search, _FREQUENCY_SHARE, partial(published.frequencies, siting))
    bound = bounds.siting_bound(known, search)

    def solve(aircraft: Aircraft) -> tuple[bases.Sited, list[Problem], list[Plan]]:
        sited = bases.solve(replace(known, aircraft=aircraft), search, job["METHOD"], tests.scenarios)
        choice = sited.solution.plan.choice
        problems = known.problems(choice) + tests.problems(choice)
        return sited, problems, [*sited.solution.plan.plans, *sited.tests]

    *earlier, sited = air.with_room_for_hills(siting.aircraft, flight, zones, search, solve)
    # A later attempt has less endurance than the user's aircraft, so its proof does not hold.
    solution = replace(sited.solution, bound=bound) if earlier or sited.solution.bound is None else sited.solution
    voting.resume()
    choice = sited.solution.plan.choice
    check_all(tests.problems(choice), sited.tests)
    job.put_quality(solution.confirmed(check_layout(known, solution.plan)), search)
    frequencies, voters = voting.result
    if voting.cut_short:
        job.feedback.warning(
            tr(
                "The frequencies are based on only {count} scenarios. Raise TIME_LIMIT to use all.",
                count=figure(voters),
            )
        )
    if sited.hasty:
        job.feedback.warning(tr("Time ran out while routing the scenarios, so their costs may be overstated."))
    plans = {False: iter(sited.solution.plan.plans), True: iter(sited.tests)}
    return Layout(choice, tuple(next(plans[held]) for held in held_out.tolist())), frequencies


def _warn_of_shortfalls(job: Job, problems: list[Problem], layout: Layout) -> None:
    idle, missed, _ = np.array([problem.rank(plan) for problem, plan in zip(problems, layout.plans)]).T
    if missed.any():
        job.feedback.warning(
            tr(
                "The chosen bases miss {ships} ships that some candidate could reach, in {count} scenarios. "
                "Raise COUNT, DRONES or ENDURANCE to meet more.",
                ships=figure(missed.sum()),
                count=figure((missed > 0).sum()),
            )
        )
    if idle.any():
        job.feedback.warning(
            tr(
                "In {count} scenarios some drones have no ship to meet, and stay at home despite USE_ALL.",
                count=figure((idle > 0).sum()),
            )
        )


def _put_sites(job: Job, siting: Siting, layout: Layout, sites: Places, frequencies: Floats) -> None:
    chosen = np.array(layout.choice)
    met = np.zeros((len(layout.plans), len(chosen)), np.int64)
    for scenario, plan in enumerate(layout.plans):
        for flight in plan.flights:
            met[scenario, flight.base] += len(flight.ships)
    nests = sites.take(chosen)
    columns = {
        "nest_id": nests.ids,
        "n_drones": siting.drones[chosen],
        "n_tasks": met.sum(axis=0),
        "load": met.mean(axis=0),
        "use_share": (met > 0).mean(axis=0),
        "frequency": frequencies[chosen],
    }
    job.put_layer("NESTS", columns, nests.points, (nests.layer, nests.rows))
    job.put_values(NEST_COUNT=len(nests))
    columns = {"site_id": sites.ids, "frequency": frequencies, "chosen": np.bincount(chosen, minlength=len(sites))}
    job.put_layer("FREQUENCIES", columns, sites.points, (sites.layer, sites.rows))


def _put_routes(
    job: Job, layout: Layout, lines: Objects, landings: Floats, sites: Places, scenario_names: list[str]
) -> None:
    scenarios = [name for name, plan in zip(scenario_names, layout.plans) for _ in plan.flights]
    put_sorties(
        job,
        outputs.sorties_of(job, layout.plans, sites.ids[list(layout.choice)], lines, landings),
        lines,
        scenario=scenarios,
    )


def _put_estimates(job: Job, table: pd.DataFrame) -> None:
    tests = table[table["held_out"] == 1]
    job.put_values(
        MEAN_COST=table["cost"][table["held_out"] == 0].mean(),
        MISSED_SHARE=table["n_missed"].sum() / table["n_ships"].sum(),
        HELD_OUT_COUNT=len(tests),
    )
    if len(tests):
        mean, margin = tests["cost"].mean(), stdtrit(len(tests) - 1, 0.975) * tests["cost"].sem()
        job.put_values(
            EXPECTED_COST=mean,
            EXPECTED_LOW=max(0.0, mean - margin),
            EXPECTED_HIGH=mean + margin,
            EXPECTED_MISSED=tests["n_missed"].sum() / tests["n_ships"].sum(),
        )
