"""What a reconnaissance plan means."""

from __future__ import annotations

from collections.abc import Iterator

from uav_nest_planner.pages.numbers import amount, distance, duration, percent
from uav_nest_planner.pages.page import Section
from uav_nest_planner.pages.splits import split
from uav_nest_planner.text import tr, translatable
from uav_nest_planner.tools.core.present import Presenter, Story


class Recon(Presenter):
    title = translatable("Reconnaissance flight plan")

    def story(self) -> Story:
        plan = self.plan
        seen, finish = int((plan.stops["kind"] == "task").sum()), duration(plan.objective)
        sentences = [
            tr(
                "The drones see {served} tasks, and the last one lands {time} after the start.",
                served=self.out_of(seen),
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

    def scope(self) -> Iterator[str]:
        yield from filter(None, [self.plan.values.get("PROOF_SCOPE")])

    def figures(self) -> Iterator[Section]:
        stops = self.plan.stops
        stays = stops["depart_min"] - stops["arrive_min"]
        over_tasks = stays[stops["kind"] == "task"].sum()
        parts = [
            (tr("Over tasks"), over_tasks),
            (tr("In transit"), self.plan.total_time - over_tasks),
            (tr("Swapping batteries"), stays[stops["kind"] == "base"].sum()),
        ]
        yield Section(tr("Where the time goes"), list(split(parts, tr("Time, all drones (min)"))))

    def tables(self) -> Iterator[Section]:
        yield from super().tables()
        if self.plan.inputs["PRIORITY_FIELD"]:
            yield Section(tr("Priority classes"), self.listed("PRIORITIES"))


PRESENTERS = {"recon": Recon}
