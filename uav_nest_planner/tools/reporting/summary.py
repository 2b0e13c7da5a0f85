"""The top of a report: what the plan is, in words for someone who has not seen the tool."""

from __future__ import annotations

from collections.abc import Iterator

from uav_nest_planner.text import joined, tr
from uav_nest_planner.tools.pages.numbers import amount, distance, duration, percent
from uav_nest_planner.tools.pages.objectives import maximises, objective_label
from uav_nest_planner.tools.pages.page import Block, Bullets, Cards, Paragraph
from uav_nest_planner.tools.reporting.proof import verdict
from uav_nest_planner.tools.reporting.reading import leg_minutes, real_costs
from uav_nest_planner.tools.result import Result
from uav_nest_planner.tools.saved import first_choices

Card = tuple[str, str]
Story = tuple[list[str], list[Card]]  # the first sentence leads; the others are listed


def default_title(plan: Result) -> str:
    return {
        "mincost": tr("Drone nests at minimum cost"),
        "reliable": tr("Drone nests with backups"),
        "setcover": tr("The fewest drone nests"),
        "maxcover": tr("Drone nests that cover the most"),
        "pmedian": tr("Drone nests with the shortest flights"),
        "pcenter": tr("Drone nests close to every task"),
        "evaluate": tr("Assessment of a nest layout"),
        "recon": tr("Reconnaissance flight plan"),
        "roadpatrol": tr("Patrol flight plan"),
        "shiproutes": tr("Flight plan for monitoring ships"),
        "shipbases": tr("Shore bases for monitoring ships"),
    }[plan.tool]


def summary(plan: Result) -> Iterator[Block]:
    stories = {"recon": _recon, "roadpatrol": _patrol, "shiproutes": _ship_routes, "shipbases": _ship_bases}
    (lead, *points), cards = stories.get(plan.tool, _siting)(plan)
    if plan.inputs.get("NO_FLY") is not None:
        points.append(_zones(plan))
    if plan.inputs.get("TERRAIN") is not None:
        points.append(_terrain(plan))
    yield Paragraph(lead, "lead")
    yield Cards([*cards, (tr("Unserved"), amount(plan.unserved_count))])
    yield Bullets(points)
    yield verdict(plan)
    concerns = []
    if plan.unserved_count:
        concerns.append(tr("Left unserved: {count}. The reasons are listed below.", count=amount(plan.unserved_count)))
    if plan.warnings:
        concerns.append(tr("Warnings to read before relying on the plan: {count}.", count=amount(len(plan.warnings))))
    if concerns:
        yield Paragraph(joined(concerns, " "), "caution")


def _out_of(served: int, plan: Result) -> str:
    if plan.unserved_count:
        return tr("{served} of the {total}", served=amount(served), total=amount(served + plan.unserved_count))
    return tr("all {total}", total=amount(served))


def _zones(plan: Result) -> str:
    if plan.inputs["CLEARANCE"]:
        return tr("Every flight keeps at least {gap} from the no-fly zones.", gap=distance(plan.inputs["CLEARANCE"]))
    return tr("No flight enters a no-fly zone.")


def _terrain(plan: Result) -> str:
    if plan.inputs["TERRAIN_GAPS"] == "visible":
        return tr(
            "A nest serves no task that the terrain hides from it. "
            "Where heights are missing, a line of sight is assumed."
        )
    return tr("Each nest has a radio line of sight to its tasks, over the terrain.")


def _siting(plan: Result) -> Story:
    metres = first_choices(plan)["dist_m"]
    facts = {"nests": amount(plan.nest_count), "served": _out_of(len(metres), plan)}
    if plan.nest_count == 1:
        lead = tr("One nest serves {served} tasks.", **facts)
    else:
        lead = tr("{nests} nests serve {served} tasks.", **facts)
    cards = [(tr("Nests"), facts["nests"]), (tr("Tasks served"), amount(len(metres)))]
    tell = {"mincost": _mincost, "reliable": _reliable, "evaluate": _evaluate}.get(plan.tool, _classic)
    (aim, *points), more = tell(plan)
    if len(metres):
        lengths = {"mean": distance(metres.mean()), "longest": distance(metres.max())}
        points.append(tr("A task is on average {mean} from its nest, and at most {longest}.", **lengths))
        more.append((tr("Farthest task"), lengths["longest"]))
    return [joined([lead, aim], " "), *points], [*cards, *more]


def _mincost(plan: Result) -> Story:
    total, years = amount(sum(cost for _, cost in real_costs(plan))), amount(plan.inputs["YEARS"])
    sentences = [
        tr("Building, maintenance and flying cost {total} over the {years}-year period.", total=total, years=years),
        tr("Of that, {building} is paid at the start, for building.", building=amount(plan.build_total)),
    ]
    if plan.saving is not None:
        sentences.append(
            tr(
                "The weighted cost is {saving} below that of building on the best-ranked sites in turn. "
                "Nests needed that way: {count}.",
                saving=percent(plan.saving),
                count=amount(plan.ranked_count),
            )
        )
    return sentences, [(tr("Total cost"), total)]


def _reliable(plan: Result) -> Story:
    total, years, share = amount(plan.objective), amount(plan.inputs["YEARS"]), percent(plan.crew_share)
    sentences = [
        tr("The expected cost is {total} over the {years}-year period, failures included.", total=total, years=years),
        tr("Ground crews make {share} of the visits, when all of a task's nests are down.", share=share),
        tr(
            "Tasks with a backup nest: {count} of {all}.",
            count=amount((plan.risks["n_nests"] > 1).sum()),
            all=amount(len(plan.risks)),
        ),
    ]
    if plan.nest_count > 1 and plan.nests["critical"].notna().any():
        key = plan.nests["nest_id"][plan.nests["critical"].idxmax()]
        sentences.append(tr("The nest that would cost most to lose is {nest}.", nest=key))
    return sentences, [(tr("Expected total cost"), total), (tr("Visits made by crews"), share)]


def _classic(plan: Result) -> Story:
    if plan.tool == "setcover":
        sentences = [tr("The aim is the fewest nests that reach every task.")]
        if plan.inputs["TIMES"] > 1:
            sentences.append(tr("Each task served is within reach of {times} nests.", times=plan.inputs["TIMES"]))
        return sentences, []
    if plan.tool == "maxcover":
        share = percent(plan.covered_share)
        return [tr("That covers {share} of the tasks' total weight.", share=share)], [(tr("Weight covered"), share)]
    if plan.tool == "pmedian":
        mean = (tr("Weighted mean distance"), distance(plan.mean_distance))
        return [tr("The aim is the least total distance, with each task counted by its weight.")], [mean]
    return [tr("The aim is to bring the farthest task as near to a nest as can be.")], []


def _evaluate(plan: Result) -> Story:
    label = objective_label(plan)
    cards = [(label, amount(plan.objective)), (tr("Broken constraints"), amount(plan.violation_count))]
    if plan.violation_count:
        sentences = [tr("The layout does not meet all the constraints.")]
    else:
        sentences = [tr("The layout meets all the constraints.")]
    if plan.best_objective is None:
        return [*sentences, tr("There is no optimised plan to compare with.")], cards
    sentences.append(
        tr(
            "{objective} is {own} for this layout, and {best} for the optimised plan. Nests in that plan: {count}.",
            objective=label,
            own=amount(plan.objective),
            best=amount(plan.best_objective),
            count=amount(plan.best_nest_count),
        )
    )
    if (plan.improvement or 0) > 1e-6:
        gain = percent(plan.improvement)
        if maximises(plan):
            sentences.append(tr("Optimising would raise it by {gain}.", gain=gain))
        else:
            sentences.append(tr("Optimising would lower it by {gain}.", gain=gain))
    return sentences, cards


def _recon(plan: Result) -> Story:
    seen, finish = int((plan.stops["kind"] == "task").sum()), duration(plan.objective)
    sentences = [
        tr(
            "The drones see {served} tasks, and the last one lands {time} after the start.",
            served=_out_of(seen, plan),
            time=finish,
        ),
        tr(
            "In all they fly {length}, and are {time} in the air.",
            length=distance(plan.distance),
            time=duration(plan.total_time),
        ),
    ]
    if len(plan.priorities) > 1:
        urgent = duration(plan.priorities["end_min"].iloc[0])
        sentences.append(tr("The most urgent of these tasks are seen within {time}.", time=urgent))
    if plan.routes["battery"].notna().any():
        used = percent(plan.routes["battery"].max())
        sentences.append(tr("The most demanding flight uses {share} of a battery.", share=used))
    cards = [
        (tr("Last landing"), finish),
        (tr("Tasks served"), amount(seen)),
        (tr("Drones that fly"), amount(plan.drones_used)),
        (tr("Battery swaps"), amount(plan.swaps)),
    ]
    return sentences, cards


def _patrol(plan: Result) -> Story:
    total, longest, length = duration(plan.total_time), duration(plan.longest_time), distance(1000 * plan.patrol_km)
    facts = {"count": amount(plan.flight_count), "length": length, "time": total}
    if plan.flight_count == 1:
        sentences = [tr("One flight patrols {length} of road or line, in {time} of flying.", **facts)]
    else:
        sentences = [
            tr("{count} flights patrol {length} of road or line, in {time} of flying.", **facts),
            tr("The last drone lands {time} after the start.", time=duration(plan.last_landing)),
        ]
    transit = percent(leg_minutes(plan, "transit") / plan.total_time)
    sentences.append(tr("{share} of the flying time is transit between patrolled stretches and bases.", share=transit))
    if plan.flight_count > 1 and plan.flight_bound == plan.flight_count:
        sentences.append(tr("It is proven that fewer flights cannot do the job."))
    if plan.saving:
        sentences.append(tr("Choosing the bases freely would save about {share}.", share=percent(plan.saving)))
    cards = [
        (tr("Flights"), facts["count"]),
        (tr("Nests"), amount(plan.nest_count)),
        (tr("Patrolled"), length),
        (tr("Total flying time"), total),
        (tr("Longest flight"), longest),
    ]
    return sentences, cards


def _ship_routes(plan: Result) -> Story:
    met, cost, longest = len(plan.tracks), amount(plan.objective), duration(plan.longest_time)
    sentences = [
        tr(
            "The drones meet {served} ships, at a cost of {cost}, and all are back after {time}.",
            served=_out_of(met, plan),
            cost=cost,
            time=longest,
        ),
        tr("The meeting points are predictions: they hold while the ships keep their course and speed."),
    ]
    if plan.tracks["dist_m"].max() > 0:
        sentences.append(
            tr(
                "A plan that ignored the ships' motion would really cost {cost}. Ships that it would miss: {missed}. "
                "Its flights beyond the endurance: {overruns}.",
                cost=amount(plan.static_cost),
                missed=amount(plan.static_missed),
                overruns=amount(plan.static_overruns),
            )
        )
    cards = [
        (tr("Ships met"), amount(met)),
        (tr("Drones that fly"), amount(plan.drones_used)),
        (tr("Flying and launch cost"), cost),
        (tr("Distance flown"), distance(1000 * plan.distance_km)),
    ]
    return sentences, cards


def _ship_bases(plan: Result) -> Story:
    met = percent(1 - plan.missed_share)
    facts = {"count": amount(plan.nest_count), "share": met, "scenarios": amount(len(plan.scenarios))}
    if plan.nest_count == 1:
        sentences = [
            tr(
                "From one shore base, drones meet {share} of the ships. Traffic scenarios studied: {scenarios}.",
                **facts,
            )
        ]
    else:
        sentences = [
            tr(
                "From {count} shore bases, drones meet {share} of the ships. Traffic scenarios studied: {scenarios}.",
                **facts,
            )
        ]
    if plan.expected_cost is None:
        cost = (tr("Mean cost of a patrol"), amount(plan.mean_cost))
        sentences.append(
            tr(
                "A patrol costs {cost} on average. "
                "That is measured on the scenarios used to choose the bases, so it may flatter them.",
                cost=cost[1],
            )
        )
    else:
        cost = (tr("Expected cost of a patrol"), amount(plan.expected_cost))
        sentences.append(
            tr(
                "Expect a patrol to cost {cost} on average: from {low} to {high}, with 95% confidence. That is "
                "measured on {count} scenarios that played no part in choosing the bases.",
                cost=cost[1],
                low=amount(plan.expected_low),
                high=amount(plan.expected_high),
                count=amount(plan.held_out_count),
            )
        )
    building = [(tr("Building cost"), amount(plan.total_build_cost))] if plan.total_build_cost else []
    return sentences, [(tr("Bases"), facts["count"]), *building, cost, (tr("Ships met"), met)]
