"""What a plan of inspection rounds means."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Mapping
from typing import Any

import numpy as np

from uav_nest_planner.catalog.tool import REAL
from uav_nest_planner.pages import charts, svg
from uav_nest_planner.pages.numbers import amount, column_texts, distance, duration, percent
from uav_nest_planner.pages.page import Block, Bullets, Figure, Paragraph, Section, Table
from uav_nest_planner.pages.splits import split
from uav_nest_planner.text import tr, translatable
from uav_nest_planner.tools.core.planmap import PlanMap
from uav_nest_planner.tools.core.present import Presenter, Story
from uav_nest_planner.tools.inspection.calendar_chart import calendar_chart
from uav_nest_planner.tools.inspection.inputs import period_of

_MOST_YEARS = 25  # with a row each


class Inspection(Presenter):
    title = translatable("Inspection plan")

    @property
    def period(self) -> int:
        return period_of(self.plan.inputs["PERIOD"], self.plan.inputs["FREQUENCY"])

    def story(self) -> Story:
        plan, inputs = self.plan, self.plan.inputs
        served, yearly = len(plan.assignments), (plan.objective - plan.build_total) / inputs["YEARS"]
        sentences = [
            tr(
                "The plan inspects {served} tasks in each round. Nests: {nests}. Total cost over {years} years: "
                "{cost}.",
                served=self.out_of(served),
                nests=amount(plan.nest_count),
                years=amount(inputs["YEARS"]),
                cost=amount(plan.objective),
            ),
            tr(
                "Building costs {building}. After that, a year of {rounds} rounds costs {yearly}. With everything "
                "counted, one inspection of one task costs {each}.",
                building=amount(plan.build_total),
                rounds=amount(inputs["FREQUENCY"]),
                yearly=amount(yearly),
                each=amount(plan.objective / (served * inputs["YEARS"] * inputs["FREQUENCY"]), 3),
            ),
            tr(
                "A round flies {length}. A separate flight to each task and back would fly {separately}.",
                length=distance(1000 * plan.round_km),
                separately=distance(2 * plan.assignments["dist_m"].sum()),
            ),
            tr(
                "A round ends on day {days} of the {period} allowed. The busiest nest flies or charges for {share} of "
                "the flying hours in that period.",
                days=amount(plan.round_days),
                period=amount(self.period),
                share=percent(min(1.0, plan.nests["use_share"].max())),
            ),
        ]
        if plan.routes["battery"].notna().any():
            used = percent(plan.routes["battery"].max())
            sentences.append(tr("The most demanding flight uses {share} of a battery.", share=used))
        if not (plan.stops["depart_min"] > plan.stops["arrive_min"]).any():
            sentences.append(tr("The drones fly past each task without stopping. The plan has no time to hover there."))
        cards = [
            (tr("Total cost"), amount(plan.objective)),
            (tr("Nests"), amount(plan.nest_count)),
            (tr("Sorties in a round"), amount(plan.sortie_count)),
            (tr("Days for a round"), amount(plan.round_days)),
        ]
        return sentences, cards

    def scope(self) -> Iterator[str]:
        yield from super().scope()
        yield tr("A nest may serve only those tasks that it could also reach with a sortie of their own.")

    def draw(self, sheet: PlanMap) -> None:
        super().draw(sheet)
        names = self.plan.routes["from_base"].unique()
        if len(sheet.drone_legend) == len(names):
            sheet.drone_legend = [
                (swatch, tr("Sorties from {nest}", nest=name)) for (swatch, _), name in zip(sheet.drone_legend, names)
            ]

    def work(self) -> None:
        """The calendar takes the place of the timetable."""

    def figures(self) -> Iterator[Section]:
        yield Section(tr("Where the money goes"), list(split(self._costs(), tr("Cost"))))
        yield Section(tr("Money by year"), list(self._by_year()))
        yield Section(tr("One nest fewer or more"), list(self._alternatives()))
        yield Section(tr("Calendar of a round"), [calendar_chart(self.plan.routes, self.plan.inputs["FLYING_HOURS"])])
        yield Section(tr("Each nest's workload"), [*self.nest_table(), Paragraph(self._time_spent(), "note")])

    def tables(self) -> Iterator[Section]:
        yield Section(tr("Flights"), self.listed("ROUTES"))

    def why_idle(self, inputs: Mapping[str, Any], name: str, varied: Collection[str]) -> str | None:
        limits = ("PAYLOAD", "CAPACITY", "CAPACITY_FIELD")
        if name in ("LOAD_FIELD", "SHARE_WEIGHT") and all(inputs[n] is None and n not in varied for n in limits):
            return tr(
                "{name} has no effect without {other}. Make the plan again, and give {other}.",
                name=name,
                other="PAYLOAD",
            )
        return None

    def _costs(self) -> list[tuple[str, float]]:
        names = ("BUILD_TOTAL", "MAINTENANCE_TOTAL", "FLIGHT_TOTAL", "LAUNCH_TOTAL")
        return [(tr(value.label), self.plan[value.name]) for value in self.tool.values if value.name in names]

    def _by_year(self) -> Iterator[Block]:
        years, (names, totals) = self.plan.inputs["YEARS"], zip(*self._costs())
        ends = np.minimum(np.arange(min(math.ceil(years), _MOST_YEARS) + 1.0), years)
        ends[-1] = years
        labels = [tr("Start"), *(amount(b) if b - a <= 1 else f"{a + 1:g}–{b:g}" for a, b in zip(ends, ends[1:]))]
        spent = np.outer(np.diff(ends, prepend=0.0) / years, totals)
        spent[:, 0] = np.append(totals[0], np.zeros(len(ends) - 1))
        paid = [column for column, total in enumerate(totals) if total > 0]
        if not paid:
            return
        chart = charts.column_chart(labels, spent.T[paid].tolist(), tr("Money by year"), tr("Year"), stacked=True)
        yield Figure(chart, legend=[(svg.area_swatch(svg.colour(n)), names[column]) for n, column in enumerate(paid)])
        cells = np.column_stack([spent[:, paid], spent.sum(axis=1), spent.sum(axis=1).cumsum()])
        texts = np.reshape(column_texts(cells.ravel(), REAL), cells.shape).tolist()
        headers = (tr("Year"), *(names[column] for column in paid), tr("Total"), tr("Spent so far"))
        yield Table(
            headers, [(label, *row) for label, row in zip(labels, texts)], ("short", *["number"] * cells.shape[1])
        )
        yield Paragraph(tr("Prices stay as they are today. There is no inflation and no discounting."), "note")

    def _alternatives(self) -> Iterator[Block]:
        table, count = self.plan["ALTERNATIVES"], self.plan.nest_count
        fewer, more = (
            next(rows.itertuples(), None) for rows in (table[table["nests"] < count], table[table["nests"] > count])
        )
        sentences = []
        if count > 1:
            sentences.append(tr("No plan was found with one nest fewer.") if fewer is None else self._fewer(fewer))
        if more is None:
            sentences.append(tr("No plan was found with one nest more."))
        else:
            facts = {"cost": amount(abs(more.extra_cost)), "length": distance(1000 * more.round_km), "days": more.days}
            if more.extra_cost >= 0:
                sentence = tr(
                    "One nest more would cost {cost} more. A round would fly {length}, and end on day {days}.", **facts
                )
            else:
                sentence = tr(
                    "One nest more would save {cost}. A round would fly {length}, and end on day {days}.", **facts
                )
            sentences.append(sentence)
        yield Bullets(sentences)
        if len(table) > 1:
            yield from self.listed("ALTERNATIVES")
            yield Paragraph(tr("The other plans come from a shorter search, so they may be improved a little."), "note")

    def _fewer(self, other: Any) -> str:
        facts = {"cost": amount(other.total_cost), "days": amount(other.days), "lost": amount(other.lost)}
        if other.lost:
            return tr(
                "With one nest fewer, the best plan found leaves out more tasks ({lost}). It would cost {cost} in all, "
                "and a round would end on day {days}.",
                **facts,
            )
        if other.days > self.period:
            return tr(
                "With one nest fewer, a round would not end until day {days}, which is too late. It would cost "
                "{cost} in all.",
                **facts,
            )
        return tr(
            "One nest fewer could do the work, but the longer flights would cost {cost} more than the nest saves.",
            cost=amount(abs(other.extra_cost)),
        )

    def _time_spent(self) -> str:
        stops = self.plan.stops
        return tr(
            "In a round the drones are {air} in the air, of which {over} is over tasks. A nest is in use from its "
            "first take-off to its last landing of each day.",
            air=duration(self.plan.routes["used_min"].sum()),
            over=duration((stops["depart_min"] - stops["arrive_min"]).sum()),
        )


PRESENTERS = {"inspection": Inspection}
