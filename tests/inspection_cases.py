"""Small inspection problems that mix the options, and their optima by trying everything."""

import itertools
import math
from dataclasses import replace

import numpy as np
from scipy.spatial.distance import cdist

from uav_nest_planner.solvers.inspection.problem import Rules, from_tables


def small_case(seed):
    """Up to 7 tasks. In some, hills make the quickest order another than the shortest, and a detour quick."""
    random = np.random.default_rng(seed)

    def sometimes(value, otherwise=math.inf):
        return float(value) if random.random() < 0.4 else otherwise

    while True:
        count, sites = int(random.integers(1, 8)), int(random.integers(1, 4))
        xy = random.integers(0, 9, (count + sites, 2)) * 500.0
        metres, hills = cdist(xy, xy), random.uniform(0, sometimes(1, 0.0), (len(xy), len(xy)))
        rules = Rules(
            per_metre=float(random.choice([0.0, 0.1, 1.0], p=[0.1, 0.45, 0.45])),
            per_sortie=sometimes(random.uniform(0, 2000), 0.0),
            lift=sometimes(1, 0.0),
            battery=random.uniform(12, 30) if random.random() < 0.8 else math.inf,
            payload=sometimes(random.integers(4, 10)),
            most_sorties=sometimes(random.integers(1, 4)),
            most_nests=sometimes(random.integers(1, 3)),
            days=float(random.integers(1, 4)),
            day_minutes=random.uniform(20, 60) if random.random() < 0.7 else 1440.0,
        )
        rules = rules._replace(charging=random.choice([0, 20, 45]) / rules.battery)
        problem = from_tables(
            *(xy, metres, metres / 700 * (1 + hills + hills.T), random.uniform(0, sometimes(6, 0.0), count)),
            *(random.uniform(0, random.choice([100, 5000]), sites), rules),
            load=random.integers(0, 5, count).astype(float),
            capacity=np.array([sometimes(random.integers(3, 15)) for _ in range(sites)]),
            existing=random.random(sites) < 0.2,
        )
        kept = random.random(len(problem.reach.task)) < 0.9  # as if the others were out of radio sight
        problem = replace(problem, reach=problem.reach.take(kept))
        if len(set(problem.reach.task)) == count and problem.existing.sum() <= rules.most_nests:
            return problem


def optimum(problem):
    """Infinite if there is no plan."""
    tasks, sites = range(problem.task_count), range(problem.site_count)
    costs = [_costs_of_nest(problem, site) for site in sites]
    best = math.inf
    for nest_of in itertools.product(sites, repeat=len(tasks)):
        nests = [site for site in sites if site in nest_of or problem.existing[site]]
        if len(nests) <= problem.rules.most_nests:
            shares = ((site, tuple(task for task in tasks if nest_of[task] == site)) for site in nests)
            best = min(best, sum(problem.site_cost[site] + costs[site].get(own, math.inf) for site, own in shares))
    return best


def _costs_of_nest(problem, site):
    rules, reached = problem.rules, problem.reach.task[problem.reach.site == site].tolist()
    subsets = [own for size in range(len(reached) + 1) for own in itertools.combinations(reached, size)]
    orders = {own: _orders(problem, site, own) for own in subsets[1:]}
    costs = {}
    for own in subsets:
        costs[own] = math.inf
        for groups in _partitions(own) if problem.load[list(own)].sum() <= problem.capacity[site] else ():
            for flown in itertools.product(*(orders[group] for group in groups)):
                cost = sum(rules.per_sortie + rules.per_metre * metres for metres, _ in flown)
                if cost < costs[own] and len(flown) <= rules.most_sorties and _fits(rules, [m for _, m in flown]):
                    costs[own] = cost
    return costs


def _orders(problem, site, tasks):
    """The metres and minutes of each order that fits the battery and is quicker than every shorter one."""
    home, rules = problem.task_count + site, problem.rules
    if problem.load[list(tasks)].sum() > rules.payload:
        return []
    ways = np.array([(home, *order, home) for order in itertools.permutations(tasks)])
    metres, minutes = (values.sum(axis=1) for values in problem.legs(ways[:, :-1], ways[:, 1:]))
    minutes, kept = minutes + rules.lift + problem.service[list(tasks)].sum(), []
    for length, time in sorted(zip(metres.tolist(), minutes.tolist())):
        if time <= rules.battery and (not kept or time < kept[-1][1] - 1e-9):
            kept.append((length, time))
    return kept


def _partitions(items):
    if not items:
        yield []
        return
    for groups in _partitions(items[1:]):
        yield [items[:1], *groups]
        for row, group in enumerate(groups):
            yield [*groups[:row], items[:1] + group, *groups[row + 1 :]]


def _fits(rules, minutes):
    def is_a_day(own):
        work = sum(own) * (1 + rules.charging)
        return work - rules.charging * max(own) <= rules.day_minutes and work <= 1440

    return any(len(days) <= rules.days and all(map(is_a_day, days)) for days in _partitions(tuple(minutes)))
