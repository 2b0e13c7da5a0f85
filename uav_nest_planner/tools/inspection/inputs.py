"""An inspection study: the places, the air, and the problem that they pose."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from uav_nest_planner.errors import InputError
from uav_nest_planner.geo.flight import FlightTime
from uav_nest_planner.geo.ground import earth_centred
from uav_nest_planner.solvers.core.arrays import Bools, Floats
from uav_nest_planner.solvers.inspection.problem import Problem, Reach, Rules, with_pairs
from uav_nest_planner.text import figure, tr
from uav_nest_planner.tools.core.air import as_mission, read_flight_time
from uav_nest_planner.tools.core.job import Job
from uav_nest_planner.tools.core.layer import Layer
from uav_nest_planner.tools.core.limits import require_at_most
from uav_nest_planner.tools.core.places import Places, places_of
from uav_nest_planner.tools.core.radio import Radio
from uav_nest_planner.tools.core.tasks import read_tasks, weights_of
from uav_nest_planner.tools.core.zones import Zones, read_zones
from uav_nest_planner.tools.inspection.legs import Legs

MOST_TASKS = 100_000
MOST_PAIRS = 12_000_000
_DAYS_A_YEAR = 365
_ROOM_FOR_DETOURS = 5000.0  # metres of terrain beyond the places
_TOLERANCE = 1e-6  # metres


@dataclass(frozen=True)
class Study:
    """The problem's tasks may have no pair in reach, until `only` has set those aside."""

    job: Job
    tasks: Places
    sites: Places
    building: Floats
    maintenance: Floats  # over all the years
    zones: Zones
    flight: FlightTime
    radio: Radio | None
    problem: Problem

    @property
    def legs(self) -> Legs:
        return Legs(self.flight, self.zones.air, np.vstack([self.tasks.xy, self.sites.xy]), self.problem.rules.longest)

    def only(self, served: Bools) -> Study:
        problem = self.problem.part(np.flatnonzero(served), np.arange(len(self.sites)))
        return replace(self, tasks=self.tasks.take(served), problem=problem)


def read_study(job: Job) -> Study:
    tasks, sites = _read_places(job)
    everywhere = np.vstack([tasks.xy, sites.xy])
    radio = None if job["TERRAIN"] is None else Radio(job, tasks, sites, _ROOM_FOR_DETOURS)
    flight = as_mission(read_flight_time(job, everywhere, terrain=radio.terrain if radio else None))
    zones = read_zones(job, everywhere, plane=flight.plane)
    usable = zones.usable(sites)
    sites, rules = sites.take(usable), _rules(job, flight)
    xy = np.vstack([tasks.xy, sites.xy])
    legs = Legs(flight, zones.air, xy, rules.longest)
    building = job.each(sites.layer, "BUILD_COST")[sites.rows]
    maintenance = job["YEARS"] * job.each(sites.layer, "MAINTENANCE_COST")[sites.rows]
    problem = Problem(
        xy if job.ground.is_flat else earth_centred(job.ground.to_lonlat(xy)),
        1 / flight.metres_per_minute,
        legs,
        _pairs(job, tasks, sites, legs, rules),
        job.each(tasks.layer, "SERVICE")[tasks.rows] + flight.stop_minutes,
        _loads(job, tasks),
        building + maintenance,
        job.each(sites.layer, "CAPACITY", math.inf)[sites.rows],
        _existing(job, sites),
        rules,
    )
    problem = with_pairs(problem)
    if radio is not None:
        seen = radio.in_sight(problem.reach.task, np.flatnonzero(usable)[problem.reach.site])
        problem = replace(problem, reach=problem.reach.take(seen))
        radio.report()
    return Study(job, tasks, sites, building, maintenance, zones, flight, radio, problem)


def period_of(period: int | None, frequency: float) -> int:
    return period or int(_DAYS_A_YEAR / frequency + 1e-9)


def _read_places(job: Job) -> tuple[Places, Places]:
    task_layer, site_layer = job.layer("TASKS", "TASK_ID"), job.optional_layer("CANDIDATES", "SITE_ID")
    ground = job.stand_on(task_layer, site_layer, reach=job["RADIUS"] or 0.0)
    tasks = read_tasks(job, task_layer)
    require_at_most(task_layer, len(tasks), MOST_TASKS, tr("places"), tr("Plan one part of the area at a time."))
    if site_layer is not None:
        return tasks, places_of(site_layer, ground)
    if job["SITE_ID"] in (None, job["TASK_ID"]):
        return tasks, tasks
    renamed = Layer(task_layer.source, job["TASKS"], job.feedback, job["SITE_ID"])
    return tasks, places_of(renamed, ground, job["SPACING"], job["POLYGONS"])


def _loads(job: Job, tasks: Places) -> Floats:
    return weights_of(job, tasks, "LOAD_FIELD")


def _existing(job: Job, sites: Places) -> Bools:
    field = job["EXISTING_FIELD"]
    existing = sites.layer.truths(field)[sites.rows] if field else np.zeros(len(sites), bool)
    if existing.sum() > (job["MAX_NESTS"] or math.inf):
        message = tr(
            "{name} is {number}, but {layer} has {count} existing nests, which stay open. Raise {name}.",
            name="MAX_NESTS",
            number=job["MAX_NESTS"],
            layer=sites.layer.title,
            count=existing.sum(),
        )
        raise InputError(message)
    return existing


def _rules(job: Job, flight: FlightTime) -> Rules:
    rounds, endurance = job["YEARS"] * job["FREQUENCY"], job["ENDURANCE"] or math.inf
    if job["ENDURANCE"] is None:
        job.feedback.warning(
            tr(
                "No battery limits these sorties, so a real drone may not finish them. Choose an AIRCRAFT, or "
                "give ENDURANCE."
            )
        )
    return Rules(
        per_metre=rounds * job["COST_PER_KM"] / 1000,
        per_sortie=rounds * job["LAUNCH_COST"],
        lift=flight.lift_minutes + flight.stop_minutes,
        battery=endurance * (1 - job["RESERVE"]),
        charging=job["CHARGE_TIME"] / endurance,
        payload=float(job["PAYLOAD"] or math.inf),
        most_sorties=float(job["MAX_SORTIES"] or math.inf),
        most_nests=float(job["MAX_NESTS"] or math.inf),
        days=float(_period(job)),
        day_minutes=60.0 * job["FLYING_HOURS"],
    )


def _period(job: Job) -> int:
    period, between = period_of(job["PERIOD"], job["FREQUENCY"]), _DAYS_A_YEAR / job["FREQUENCY"]
    if period == 0:
        problem = tr(
            "with more than one round a day, a round has less than a day. Set PERIOD to 1, and FLYING_HOURS to the "
            "hours that one round may take."
        )
        raise job.tool.parameter("FREQUENCY").error(problem)
    if period > max(1.0, between * 366 / _DAYS_A_YEAR):
        message = tr(
            "PERIOD is {period} days, but a new round begins every {between} days. If a round takes longer than that, "
            "the nests cannot fly all the rounds. Lower PERIOD or FREQUENCY.",
            period=figure(period),
            between=figure(round(between, 1)),
        )
        job.feedback.warning(message)
    return period


def _pairs(job: Job, tasks: Places, sites: Places, legs: Legs, rules: Rules) -> Reach:
    """Those within the radius by a legal way, and near enough that a sortie might get there and back."""
    radius = job["RADIUS"] or math.inf
    farthest = min(radius, max(0.0, rules.longest - rules.lift) / 2 * legs.flight.metres_per_minute) + _TOLERANCE
    count = job.ground.count_within(tasks.xy, sites.xy, farthest)
    fix = tr("Give fewer CANDIDATES, a smaller RADIUS or a larger SPACING.")
    require_at_most(tasks.layer, count, MOST_PAIRS, tr("pairs of a task and a site within reach"), fix)
    blocks = []
    for task, site, _ in job.ground.pairs_within(tasks.xy, sites.xy, farthest):
        order = np.lexsort((site, task))
        task, site = task[order].astype(np.int32), site[order].astype(np.int32)
        block = Reach(task, site, *legs(task, site + len(tasks)))
        blocks.append(block.take(block.metres <= radius + _TOLERANCE))
    return Reach(*map(np.concatenate, zip(*blocks)))
