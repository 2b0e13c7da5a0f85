"""The patrol solvers against enumeration, and the checker against broken plans."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse.csgraph import dijkstra

from benchmarks._patrol_cases import among_zones, enumerate_best, random_problem
from tests.support import Log
from uav_nest_planner.errors import CheckError, NoPlanError
from uav_nest_planner.solvers.core.search import Search
from uav_nest_planner.solvers.patrol import covering, matching
from uav_nest_planner.solvers.patrol.bounds import Bounds
from uav_nest_planner.solvers.patrol.check import check
from uav_nest_planner.solvers.patrol.covering import Covering
from uav_nest_planner.solvers.patrol.exact.exhaustive import Exhaustive
from uav_nest_planner.solvers.patrol.exact.programme import Exact
from uav_nest_planner.solvers.patrol.heuristic import automatic
from uav_nest_planner.solvers.patrol.heuristic.annealer import Aim, Draft
from uav_nest_planner.solvers.patrol.heuristic.bases import BaseChooser
from uav_nest_planner.solvers.patrol.heuristic.districts import Districts
from uav_nest_planner.solvers.patrol.heuristic.tours import Tours
from uav_nest_planner.solvers.patrol.master import Column
from uav_nest_planner.solvers.patrol.passes import lone_flights
from uav_nest_planner.solvers.patrol.problem import STRAIGHT, Flight, Plan, Problem
from uav_nest_planner.solvers.patrol.schedule import scheduled
from uav_nest_planner.solvers.patrol.solve import solve
from uav_nest_planner.solvers.patrol.transit import Transit, graph_of


@pytest.fixture(autouse=True)
def _brief_annealing(monkeypatch):
    monkeypatch.setattr(automatic, "_MOST_WORK", 3e6)
    monkeypatch.setattr(automatic, "_LEAST_SLICES", 25)


def assert_is_best(problem, plan, best):
    assert (plan is None) == (best is None)
    if plan is not None:
        check(problem, scheduled(problem, plan))
        assert (plan.total, plan.longest) == pytest.approx(best[1:])
        assert problem.drones or len(plan.flights) == best[0]


@pytest.mark.parametrize("seed", range(40))
def test_automatic_proves_the_enumerated_optimum_or_that_there_is_no_plan(seed):
    problem = random_problem(seed)
    best = enumerate_best(problem)
    if best is None:
        with pytest.raises(NoPlanError, match="No plan exists"):
            solve(Transit(problem), Search())
        return
    answer = solve(Transit(problem), Search())
    assert answer.solution.confirmed(check(problem, answer.solution.plan)).proven
    assert answer.fewest_flights <= best[0]
    assert_is_best(problem, answer.solution.plan, best)


@pytest.mark.parametrize("seed", range(100, 180))
def test_exhaustive_search_needs_no_start_and_the_bounds_hold(seed):
    problem = random_problem(seed)
    best, bounds = enumerate_best(problem), Bounds(Transit(problem))
    bounds.odd.solve(problem.drones or 2, Search())
    verdict = Exhaustive(bounds, Search()).settle(None)
    assert verdict.is_optimal
    assert_is_best(problem, verdict.plan, best)
    if best is not None:
        bounds.require_possible()
        assert bounds.flights() <= best[0]
        assert bounds.total(best[0]) <= best[1] + 1e-9
        assert bounds.longest(best[0]) <= best[2] + 1e-9


@pytest.mark.parametrize("published", [False, True])
@pytest.mark.parametrize("seed", range(206, 214))
def test_the_space_time_programme_needs_no_start(seed, published):
    problem = replace(random_problem(seed, 3, 3), off_road=False, drones=1 + seed % 2)
    problem = replace(problem, bases=np.arange(problem.node_count), endurance=10.0)
    plan, bound = Exact(Bounds(Transit(problem)), Search(feedback=Log()), published).solve(None)
    assert_is_best(problem, plan, enumerate_best(problem))
    assert bound == pytest.approx(plan.objective(problem) if plan else math.inf)


@pytest.mark.parametrize("seed", range(18))
def test_plans_beyond_exhaustive_search_pass_the_checker_and_their_bound(seed):
    problem = replace(random_problem(seed, 45, 90), endurance=[math.inf, 60.0, 150.0][seed % 3], drones=None)
    if problem.max_bases or problem.must_return or len(problem.bases) < problem.node_count:
        problem = replace(problem, off_road=True, endurance=problem.endurance + 140)
    solution = solve(Transit(problem), Search()).solution
    solution.confirmed(check(problem, solution.plan))


@pytest.mark.parametrize("seed", range(500, 540))
def test_the_covering_bound_holds_and_is_near_the_optimum(seed, monkeypatch):
    monkeypatch.setattr(covering, "_REMEMBERED", [2, 8][seed % 2])
    problem = random_problem(seed, 5, 6)
    problem = replace(problem, min_gap=0.0, max_bases=None, drones=None, longest_first=False)
    problem = replace(problem, endurance=max(4.0, lone_flights(Transit(problem))[problem.visits > 0].max() + seed % 3))
    flights, total, _ = enumerate_best(problem)
    bounds = Bounds(Transit(problem))
    alone = np.repeat(lone_flights(bounds.transit), problem.visits)
    columns = [Column(minutes, np.array([2 * row])) for row, minutes in enumerate(alone)]
    bounds.covering = Covering(bounds.transit).solve(columns, flights, Search())
    assert bounds.flights() <= flights
    assert 0.7 * total <= bounds.total(flights) <= total + 1e-6


def spokes(count):
    """Lines of 4 minutes that meet in one point. A battery is enough for two of them."""
    tips = 4 * np.exp(2j * np.pi * np.arange(count) / count)
    space = np.vstack([np.zeros(3), np.column_stack([tips.real, tips.imag, np.zeros(count)])])
    ends, visits = np.column_stack([np.zeros(count, int), 1 + np.arange(count)]), np.ones(count, np.int64)
    return Problem(
        space, ends, np.full(count, 4.0), visits, np.arange(count + 1), endurance=16, must_return=True, off_road=True
    )


@pytest.mark.parametrize("labels", [36_000, 40])
def test_the_covering_bound_knows_that_half_flights_cannot_pair_an_odd_number_of_lines(labels, monkeypatch):
    monkeypatch.setattr(covering, "_MOST_LABELS", labels)
    problem = spokes(3)
    line = Covering(Transit(problem)).solve([Column(8.0, np.array([2 * row])) for row in range(3)], 3, Search())
    # Two spokes and the hop between their tips, then the third out and back. Three half flights would take 22.4.
    assert line.minutes - 3 * line.saving == pytest.approx(8 + 4 * 3**0.5 + 8, rel=0.003)


@pytest.mark.parametrize("rules", [{"must_return": True}, {}, {"must_return": True, "off_road": True}])
def test_bases_move_to_their_flights_and_chains_keep_every_pass(rules):
    rng, starts = np.random.default_rng(0), np.repeat(30.0 * np.arange(4), 6)
    # Four lines of tiny and long passes. Each begins with a base that stands off to its side, up a road of its own.
    x, firsts = starts + np.cumsum(rng.choice([0.02, 1.0], (4, 6)), axis=1).ravel(), np.arange(0, 24, 6)
    space = np.column_stack([np.append(x, x[firsts]), np.repeat([0.0, 3.0], [24, 4]), np.zeros(28)])
    tails, bases = np.setdiff1d(np.arange(24), firsts - 1)[:20], np.arange(24, 28)
    ends = np.column_stack([np.append(tails, firsts), np.append(tails + 1, bases)])
    minutes, visits = np.linalg.norm(np.subtract(*space[ends.T]), axis=1), np.repeat([1, 0], [20, 4])
    problem = Problem(space, ends, minutes, visits, np.arange(28), endurance=20, max_bases=4, **rules)
    tours, routes = Tours(Transit(problem)), np.split(2 * np.arange(20), 4)
    swept = Districts(tours, Search(), rng, 3e5).sweep(Draft(routes, bases, 50.0), Aim.GOAL, moves_bases=True)
    homes = tours.homes(swept.bases)
    plan = Plan.of(problem, [tours.flight(route, homes) for route in swept.routes])
    assert check(problem, scheduled(problem, plan)) == pytest.approx(2 * problem.work)


@pytest.mark.parametrize("must_return", [True, False])
def test_many_bases_are_placed_one_to_each_far_off_line(must_return):
    x = (100.0 * np.arange(30)[:, None] + [0, 2, 3]).ravel()
    tails = np.setdiff1d(np.arange(90), np.arange(2, 90, 3))
    space, ends = np.column_stack([x, 0 * x, 0 * x]), np.column_stack([tails, tails + 1])
    rules = {"endurance": 7, "max_bases": 30, "must_return": must_return, "off_road": True}
    problem = Problem(space, ends, np.diff(x)[tails], np.ones(60, np.int64), np.arange(90), **rules)
    bases = BaseChooser(Transit(problem), Search(), np.random.default_rng(0)).many_medians(30, work=1e6)
    assert (bases // 3).tolist() == list(range(30))


def test_many_flights_from_docks_are_annealed_in_districts_and_come_near_the_covering_bound(monkeypatch):
    monkeypatch.setattr(automatic, "_MOST_SWEEPS", 2)
    monkeypatch.setattr(automatic, "_MOST_WORK", 2e7)
    random = np.random.default_rng(0)
    docks = 8.0 * np.indices((3, 2)).reshape(2, -1).T
    starts = np.repeat(docks, 25, axis=0) + random.uniform(-2.6, 2.6, (150, 2))
    xy = np.vstack([docks, starts, starts + random.uniform(-0.8, 0.8, starts.shape)])
    ends = 6 + np.column_stack([np.arange(150), 150 + np.arange(150)])
    minutes = np.hypot(*(xy[ends[:, 0]] - xy[ends[:, 1]]).T)
    space, rules = np.column_stack([xy, np.zeros(len(xy))]), {"must_return": True, "off_road": True}
    problem = Problem(space, ends, minutes, np.ones(150, np.int64), np.arange(6), endurance=9.5, **rules)
    answer = solve(Transit(problem), Search())
    solution = answer.solution.confirmed(check(problem, answer.solution.plan))
    assert len(solution.plan.flights) >= 24
    assert solution.gap < 0.06
    assert not answer.holds_anywhere


@pytest.mark.parametrize("seed", range(4))
def test_labels_give_the_shortest_times(seed):
    transit = Transit(replace(random_problem(seed, 150, 170 + 40 * seed), off_road=False))
    nodes = np.arange(150)
    assert transit.between(nodes[:, None], nodes) == pytest.approx(dijkstra(graph_of(transit.links)))


@pytest.mark.parametrize("seed", range(6))
def test_near_pairs_and_a_price_on_ends_never_overstate_the_full_matching(seed, monkeypatch):
    problem = replace(random_problem(seed, 60, 110), must_return=False, max_bases=None)

    def least_total():
        odd = matching.OddJunctions(Transit(problem))
        odd.solve(3, Search())
        return odd.least_total(3)

    full = least_total()
    for name, value in {"_ALL_PAIRS_UP_TO": 0, "_NEIGHBOURS": 2, "_MOST_WITH_ROW": 0}.items():
        monkeypatch.setattr(matching, name, value)
    assert 0.98 * full <= least_total() <= full + 1e-6


@pytest.mark.parametrize("seed", range(6))
def test_detours_and_nearest_nodes_agree_with_a_plain_visibility_graph(seed):
    problem, apart = among_zones(random_problem(seed, 50, 30), seed, 5)
    transit, nodes = Transit(replace(problem, minutes=problem.minutes + 100)), np.arange(50)
    assert transit.is_straight
    assert transit.between(nodes[:, None], nodes) == pytest.approx(apart, abs=1e-4)
    assert ((transit.piece[:, None] == transit.piece) == np.isfinite(apart)).all()
    assert transit.nearest_of(nodes[::6])[1] == pytest.approx(apart[:, ::6].min(axis=1), abs=1e-4)
    assert transit.neighbours(nodes, 4)[1] == pytest.approx(np.sort(apart)[:, :4], abs=1e-4)


@pytest.mark.parametrize("seed", range(300, 330))
def test_among_zones_the_optimum_is_the_enumerated_one_and_the_bounds_hold(seed):
    problem, apart = among_zones(random_problem(seed, 4, 4), seed, 2)
    if problem.out_of_reach(lone_flights(Transit(problem))).any():
        problem = replace(problem, bases=np.arange(problem.node_count), endurance=14.0)
    best, bounds = enumerate_best(problem, apart), Bounds(Transit(problem))
    if best is None:
        with pytest.raises(NoPlanError, match="No plan exists"):
            solve(Transit(problem), Search())
        return
    solution = solve(Transit(problem), Search()).solution
    assert solution.proven
    assert solution.objective == pytest.approx(best[1 + problem.longest_first], abs=1e-4)
    assert problem.drones or len(solution.plan.flights) == best[0]
    bounds.odd.solve(best[0], Search())
    assert bounds.objective(best[0]) <= solution.objective + 1e-9


@pytest.mark.parametrize("method", ["automatic", "exact"])
@pytest.mark.parametrize("stage", range(2))
def test_a_search_with_a_stage_cut_short_uses_all_its_time(stage, method):
    class Interrupted(Search):
        """Its clock stands still, but for one stage that has no time, until it has been polled 500 times more."""

        stages, polls = 0, 0

        @property
        def elapsed(self):
            self.polls += self.stages > stage
            return 0.0 if self.polls < 500 else self.time_limit

        def stage(self, share=1.0, muted=False):
            if muted:
                return super().stage(share, muted)
            self.stages += 1
            return super().stage(0.0 if self.stages == stage + 1 else share)

    search = Interrupted()
    solve(Transit(LINE), search, method)
    assert search.over


# Three nodes in a row, whose first edge is a key road.
LINE = Problem(
    np.array([(0, 0, 0), (1, 0, 0), (3, 0, 0)], float),
    np.array([(0, 1), (1, 2)]),
    np.array([1.0, 2.0]),
    np.array([2, 1]),
    np.arange(3),
    min_gap=2.0,
    separation=1.0,
)
WHOLE_WAY = Flight(np.array([0, 1, 2]), np.array([0, 1]))
KEY_ROAD = Flight(np.array([0, 1]), np.array([0]), 2.0)


@pytest.mark.parametrize(
    ("rules", "second", "fault"),
    [
        ({}, Flight(np.array([0, 2]), np.array([0]), 2.0), "not continuous"),
        ({}, Flight(np.array([1, 2]), np.array([1]), 2.0), "too few visits"),
        ({}, replace(KEY_ROAD, take_off=1.9), "two visits"),
        ({}, Flight(np.array([0, 1, 0]), np.array([0, 0]), 9.0), "two visits"),
        ({}, Flight(np.array([0, 1, 2]), np.array([0, STRAIGHT]), 9.0), "leaves the roads"),
        ({}, replace(KEY_ROAD, take_off=-5.0), "before the start"),
        ({"separation": 2.5}, KEY_ROAD, "take-offs or landings"),
        ({"min_gap": 0.0, "separation": 1.5}, Flight(np.array([1, 0, 1, 2]), np.array([0, 0, 1])), "or landings"),
        ({"endurance": 2.9}, KEY_ROAD, "battery"),
        ({"bases": np.array([0, 2])}, KEY_ROAD, "away from a base"),
        ({"must_return": True}, KEY_ROAD, "does not return"),
        ({"max_bases": 2}, KEY_ROAD, "too many bases"),
        ({"drones": 1}, KEY_ROAD, "more flights"),
    ],
)
def test_the_checker_names_each_broken_rule(rules, second, fault):
    assert check(LINE, Plan.of(LINE, [WHOLE_WAY, KEY_ROAD])) == 4
    with pytest.raises(CheckError, match=fault):
        check(replace(LINE, **rules), Plan.of(LINE, [WHOLE_WAY, second]))
