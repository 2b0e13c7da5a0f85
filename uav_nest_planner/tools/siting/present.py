"""What the plans of the siting tools mean."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from uav_nest_planner import catalog
from uav_nest_planner.catalog.families.siting.models import MONEY, cost_weights
from uav_nest_planner.catalog.tool import REAL, Column
from uav_nest_planner.formats.missions.mission import LANDING, TAKEOFF, TASK, Stop
from uav_nest_planner.pages.numbers import amount, column_texts, distance, percent
from uav_nest_planner.pages.page import Block, Paragraph, Section, Table
from uav_nest_planner.pages.splits import bar, histogram, split
from uav_nest_planner.result import Result
from uav_nest_planner.text import joined, tr, translatable
from uav_nest_planner.tools.core.flown import (
    Flown,
    along_line,
    at_base,
    stand_under,
    steady,
)
from uav_nest_planner.tools.core.job import Job
from uav_nest_planner.tools.core.planmap import PlanMap
from uav_nest_planner.tools.core.present import Presenter, Story
from uav_nest_planner.tools.core.relevance import why_needed
from uav_nest_planner.tools.core.track import Node, Track
from uav_nest_planner.tools.siting.drawing import draw_assignments, first_choices

_SPEND_THE_BATTERY = ("SPEED", "SERVICE", "WIND_SPEED", "WIND_FROM", "CLIMB_RATE", "DESCENT_RATE", "FLIGHT_HEIGHT")


class Siting(Presenter):
    """A siting plan has no routes, only the nests of each task. `aim` tells each model's part of the story."""

    has_own_times = False

    def aim(self) -> Story:
        raise NotImplementedError

    def price_notes(self) -> Iterator[str]:
        """Sentences on how the plan's money may differ from what must be paid."""
        if self.plan.inputs.get("ROUND_TRIP") is False:
            yield tr("Trips are priced one way only. To count the way back too, turn on ROUND_TRIP.")

    def story(self) -> Story:
        plan = self.plan
        metres = first_choices(plan)["dist_m"]
        facts = {"nests": amount(plan.nest_count), "served": self.out_of(len(metres))}
        if plan.nest_count == 1:
            lead = tr("One nest serves {served} tasks.", **facts)
        else:
            lead = tr("{nests} nests serve {served} tasks.", **facts)
        cards = [(tr("Nests"), facts["nests"]), (tr("Tasks served"), amount(len(metres)))]
        (aim, *points), more = self.aim()
        if len(metres):
            lengths = {"mean": distance(metres.mean()), "longest": distance(metres.max())}
            points.append(tr("A task is on average {mean} from its nest, and at most {longest}.", **lengths))
            more.append((tr("Farthest task"), lengths["longest"]))
        if (share := plan.values.get("BATTERY_SHARE")) is not None:
            facts = {"minutes": amount(plan.assignments["used_min"].max(), 3), "share": percent(share)}
            points.append(tr("The longest sortie takes {minutes} min, which is {share} of the battery.", **facts))
        return [joined([lead, aim], " "), *points], [*cards, *more]

    def why_idle(self, inputs: Mapping[str, Any], name: str, varied: Collection[str]) -> str | None:
        steers_detours = name.startswith("WIND") and (inputs["NO_FLY"] is not None or inputs.get("MORE_NO_FLY"))
        heard_by_radio = name == "FLIGHT_HEIGHT" and inputs["TERRAIN"] is not None
        if name in _SPEND_THE_BATTERY and not (steers_detours or heard_by_radio):
            return why_needed(inputs, name, ("ENDURANCE",), varied)
        return None

    def map_subjects(self) -> list[pd.DataFrame]:
        return [first_choices(self.plan)]

    def draw(self, sheet: PlanMap) -> None:
        draw_assignments(sheet)

    def figures(self) -> Iterator[Section]:
        if len(first := first_choices(self.plan)):
            chart = histogram(first["dist_m"], tr("Tasks by distance from their nest"), tr("Distance, one way (m)"))
            yield Section(tr("How far the drones fly"), [chart])

    def tables(self) -> Iterator[Section]:
        nests = self.plan.nests
        cells = {"farthest": nests["nest_id"].map(first_choices(self.plan).groupby("nest_id")["dist_m"].max().round())}
        if (nests["load"] == nests["n_tasks"]).all():
            cells["load"] = None
        yield Section(tr("Broken constraints"), self.listed("VIOLATIONS"))
        yield Section(tr("Nests"), self.nest_table(Column("farthest", REAL, tr("Farthest task (m)")), **cells))

    def flights(self, export: Job) -> Iterator[Flown]:
        """Each nest has one drone, with a sortie for each of its tasks. Each sortie starts at minute 0."""
        assignments = stand_under(export, self.plan, first_choices(self.plan))
        drones = {nest: number for number, nest in enumerate(dict.fromkeys(assignments["nest_id"]), 1)}
        flown: Counter[str] = Counter()
        for row in sorted(assignments.to_dict("records"), key=lambda row: drones[row["nest_id"]]):
            xy, nest = row["xy"], row["nest_id"]
            there = float(along_line(export, xy)[-1]) / export["SPEED"]
            leave = there + 60 * export["SERVICE"]
            nodes = [
                at_base(xy[0], TAKEOFF, nest, 0.0),
                *steady(export, xy, 0.0, there)[1:-1],
                Node(xy[-1], there, leave, (Stop(TASK, row["task_id"], there),)),
                *steady(export, xy[::-1], leave, leave + there)[1:-1],
                at_base(xy[0], LANDING, nest, (leave + there) / 60),
            ]
            flown[nest] += 1
            yield Flown(drones[nest], flown[nest], Track.through(nodes))


class MinCost(Siting):
    title = translatable("Drone nests at minimum cost")

    @property
    def objective_label(self) -> str:
        return tr("Total cost") if self.plan.inputs["PRESET"] == MONEY else super().objective_label

    def aim(self) -> Story:
        plan = self.plan
        total = sum(cost for _, cost in _real_costs(plan))
        facts = {"total": amount(total), "years": amount(plan.inputs["YEARS"])}
        sentences = [
            tr("Building, maintenance and flying cost {total} over the {years}-year period.", **facts),
            tr("Of that, {building} is paid at the start, for building.", building=amount(plan.build_total)),
            *self.price_notes(),
        ]
        if ranked := plan.values.get("RANKED_TOTAL_COST"):
            sentences.append(
                tr(
                    "Building on the best-ranked sites, one after another, would take {count} nests and cost {total}.",
                    count=amount(plan.ranked_count),
                    total=amount(ranked),
                )
            )
            if total < ranked:
                sentences.append(tr("This plan spends {share} less.", share=percent(1 - total / ranked)))
        elif plan.saving is not None:  # a plan file from before the money was kept
            sentences.append(
                tr(
                    "The weighted cost is {saving} lower than if nests were built on the best-ranked sites, one after "
                    "another. That would take {count} nests.",
                    saving=percent(plan.saving),
                    count=amount(plan.ranked_count),
                )
            )
        return sentences, [(tr("Total cost"), facts["total"])]

    def price_notes(self) -> Iterator[str]:
        yield from super().price_notes()
        if np.ptp(cost_weights(self.plan.inputs)) > 1e-9:
            yield tr(
                "The search minimised a weighted sum of the costs, so another plan may spend less. To find the plan "
                "that spends least, set PRESET to 5."
            )

    def figures(self) -> Iterator[Section]:
        yield Section(tr("Where the money goes"), list(_weighted_split(self.plan)))
        yield from super().figures()


def _real_costs(plan: Result) -> list[tuple[str, float]]:
    """What a minimum-cost plan spends, before weighting."""
    return [
        (tr("Building"), plan.build_total),
        (tr("Maintenance"), plan.maintenance_total),
        (tr("Flying"), plan.flight_total),
    ]


def _weighted_split(plan: Result) -> Iterator[Block]:
    parts, weights = _real_costs(plan), np.array(cost_weights(plan.inputs))
    names, costs = zip(*parts)
    if sum(costs) == 0:
        return
    if plan.inputs["PRESET"] == MONEY:
        yield from split(parts, tr("Cost"))
        yield Paragraph(tr("Costs are not discounted."), "note")
        return
    yield bar(parts, tr("Cost"))
    *spent, total = column_texts([*costs, sum(costs)], REAL)
    *weighted, objective = column_texts([*(weights * costs), plan.objective], REAL)
    yield Table(
        (tr("Item"), tr("Cost"), tr("Share"), tr("Weight"), tr("Weighted cost")),
        list(zip(names, spent, (percent(cost / sum(costs)) for cost in costs), map(amount, weights), weighted)),
        ("text", *["number"] * 4),
        total=(tr("Total"), total, percent(1), "", objective),
    )
    yield Paragraph(tr("The search minimises the weighted total. Costs are not discounted."), "note")


class Reliable(Siting):
    title = translatable("Drone nests with backups")

    def aim(self) -> Story:
        plan = self.plan
        total, years, share = amount(plan.objective), amount(plan.inputs["YEARS"]), percent(plan.crew_share)
        sentences = [
            tr(
                "The expected cost is {total} over the {years}-year period, failures included.",
                total=total,
                years=years,
            ),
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
        return [*sentences, *self.price_notes()], [
            (tr("Expected total cost"), total),
            (tr("Visits made by crews"), share),
        ]

    def figures(self) -> Iterator[Section]:
        parts = [
            (tr("Nests, with their maintenance"), self.plan.build_total),
            (tr("Flying, as expected"), self.plan.flight_total),
            (tr("Ground crews, as expected"), self.plan.crew_total),
        ]
        yield Section(tr("Where the money goes"), list(split(parts, tr("Cost"))))
        yield from super().figures()


class SetCover(Siting):
    title = translatable("The fewest drone nests")

    def aim(self) -> Story:
        sentences, times = [tr("The aim is the fewest nests that reach every task.")], self.plan.inputs["TIMES"]
        if times > 1:
            sentences.append(tr("Each task served is within reach of {times} nests.", times=times))
        return sentences, []


class MaxCover(Siting):
    maximises = True
    title = translatable("Drone nests that cover the most")

    def aim(self) -> Story:
        share = percent(self.plan.covered_share)
        return [tr("That covers {share} of the tasks' total weight.", share=share)], [(tr("Weight covered"), share)]

    def why_idle(self, inputs: Mapping[str, Any], name: str, varied: Collection[str]) -> str | None:
        if name == "UNREACHABLE":
            return tr("UNREACHABLE has no effect on maxcover, which always lists what it leaves out.")
        return super().why_idle(inputs, name, varied)


class PMedian(Siting):
    title = translatable("Drone nests with the shortest flights")

    def aim(self) -> Story:
        mean = (tr("Weighted mean distance"), distance(self.plan.mean_distance))
        return [tr("The aim is the least total distance, with each task counted by its weight.")], [mean]


class PCenter(Siting):
    title = translatable("Drone nests close to every task")

    def aim(self) -> Story:
        return [tr("The aim is to bring the farthest task as near to a nest as can be.")], []


class Evaluate(Siting):
    title = translatable("Assessment of a nest layout")

    def __init__(self, plan: Result) -> None:
        super().__init__(plan)
        model = catalog.find(plan.inputs["MODEL"])
        inputs = {parameter.name: plan.inputs.get(parameter.name) for parameter in model.inputs}
        self._model = PRESENTERS[model.id](Result(tool=model.id, inputs=inputs))
        self.maximises = self._model.maximises

    @property
    def objective_label(self) -> str:
        return self._model.objective_label

    def aim(self) -> Story:
        plan = self.plan
        label, own, best = self.objective_label, plan.objective, plan.best_objective
        gain, notes = plan.improvement or 0, []
        if plan.values.get("TOTAL_COST") is not None:
            label, own, best = tr("Total cost"), plan.total_cost, plan.best_total_cost
            gain, notes = 1 - best / own if own and plan.improvement is not None else 0, [*self._model.price_notes()]
        cards = [(label, amount(own)), (tr("Broken constraints"), amount(plan.violation_count))]
        if plan.violation_count:
            sentences = [tr("The layout does not meet all the constraints.")]
        else:
            sentences = [tr("The layout meets all the constraints.")]
        if best is None:
            return [*sentences, tr("There is no optimised plan to compare with."), *notes], cards
        sentences.append(
            tr(
                "{objective} is {own} for this layout, and {best} for the optimised plan. Nests in that plan: {count}.",
                objective=label,
                own=amount(own),
                best=amount(best),
                count=amount(plan.best_nest_count),
            )
        )
        if gain > 1e-6:
            if self.maximises:
                sentences.append(tr("Optimising would raise it by {gain}.", gain=percent(gain)))
            else:
                sentences.append(tr("Optimising would lower it by {gain}.", gain=percent(gain)))
        return [*sentences, *notes], cards

    def verdict(self) -> Paragraph:
        if self.plan.status == "infeasible":
            text = tr("This layout breaks constraints, so its figures cannot be compared with a valid plan's.")
            return Paragraph(text, "caution")
        if self.plan.status == "feasible":
            return Paragraph(tr("The layout was given, not searched for. It is scored by the same rules as any plan."))
        return super().verdict()

    def status(self) -> str:
        return {"feasible": tr("Valid"), "infeasible": tr("Not valid")}.get(self.plan.status) or super().status()

    def assurance(self) -> Iterator[str]:
        if self.plan.bound is not None:
            yield tr("The bound comes from optimising over the candidate sites, and holds for those only.")

    def map_subjects(self) -> list[pd.DataFrame]:
        return [*super().map_subjects(), self.plan.best_nests]


PRESENTERS: dict[str, type[Siting]] = {
    "mincost": MinCost,
    "reliable": Reliable,
    "setcover": SetCover,
    "maxcover": MaxCover,
    "pmedian": PMedian,
    "pcenter": PCenter,
    "evaluate": Evaluate,
}
