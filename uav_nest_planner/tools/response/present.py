"""What a response plan means. Calls are sensitive, so they appear only as counts and shares."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from uav_nest_planner.catalog import weather
from uav_nest_planner.catalog.tool import Column
from uav_nest_planner.pages.numbers import SHARE, amount, at_most, duration, percent
from uav_nest_planner.pages.page import Block, Paragraph, Section
from uav_nest_planner.text import joined, tr, translatable
from uav_nest_planner.tools.core.backdrop import Backdrop
from uav_nest_planner.tools.core.flown import Flown
from uav_nest_planner.tools.core.job import Job
from uav_nest_planner.tools.core.present import Presenter, Story
from uav_nest_planner.tools.response import figures
from uav_nest_planner.tools.response.callmap import call_map
from uav_nest_planner.tools.response.docks import QUESTIONS
from uav_nest_planner.tools.response.trial import season_caution

_NEED_WEATHER = {item.name for item in (*weather.LIMITS, *weather.UNITS, *weather.DETAILS)}


class Response(Presenter):
    title = translatable("Docks for emergency calls")
    maximises = True

    @property
    def judged(self) -> pd.DataFrame:
        """The calls that the figures are about: those held out, if any are."""
        calls = self.plan.outcomes
        return calls if self.plan.holdout_share is None else calls[calls["held_out"] == 1]

    def story(self) -> Story:
        plan, target = self.plan, duration(self.plan.inputs["TARGET"])
        share = percent(plan.objective if plan.holdout_share is None else plan.holdout_share)
        if plan.dock_count == 1:
            lead = tr("One dock reaches {share} of the calls within {target}.", share=share, target=target)
        else:
            facts = {"docks": amount(plan.dock_count), "share": share, "target": target}
            lead = tr("{docks} docks reach {share} of the calls within {target}.", **facts)
        cards = [(tr("Docks"), amount(plan.dock_count)), (tr("Sites"), amount(plan.nest_count))]
        cards.append((tr("Reached in time"), share))
        if plan.median_response is not None:
            cards.append((tr("Median response"), duration(plan.median_response)))
        return [lead, *self._evidence(), *self._findings()], cards

    def _evidence(self) -> Iterator[str]:
        plan = self.plan
        if plan.inputs["TIME_FIELD"] is None:
            yield tr("The calls were drawn at random, evenly over day and night. Real calls bunch, so expect less.")
        if plan.holdout_share is not None:
            yield tr(
                "That is the share of the latest {count} calls, which were not used to choose the sites.",
                count=amount(len(self.judged)),
            )
        elif plan.inputs["DOCKS_FIELD"] is None:
            yield tr("The sites were chosen for these same calls, so expect less in future.")
        if caution := season_caution(plan.objective, plan.holdout_share, plan.holdout_low):
            yield caution
        elif plan.holdout_low is not None:
            yield tr(
                "If calls go on as they are, expect {low} to {high} (a 95 % interval).",
                low=percent(plan.holdout_low),
                high=percent(plan.holdout_high),
            )
        if plan.inputs["WEATHER"] is None:
            yield tr("Bad weather is not counted. It will lower the share.")

    def _findings(self) -> Iterator[str]:
        plan = self.plan
        if existing := int(plan.nests["existing"].sum()):
            yield tr(
                "Docks that stand already: {old}. Docks to buy: {new}.", old=existing, new=plan.dock_count - existing
            )
        yield tr(
            "Of the planning calls, {in_range} are within range of a dock, and {share} are reached in time.",
            in_range=percent(plan.in_range_share),
            share=percent(plan.objective),
        )
        more = [(goal, docks) for goal, docks in figures.docks_needed(plan).items() if docks > plan.dock_count]
        if more:
            yield joined(
                (
                    tr("For {share}, you need {docks} docks.", share=percent(goal), docks=amount(docks))
                    for goal, docks in more
                ),
                " ",
            )
        if plan.first_share is not None:
            yield tr(
                "Today {today} of the calls are reached in time. A drone would be first on scene at {first} of the "
                "calls.",
                today=percent(plan.baseline_share),
                first=percent(plan.first_share),
            )
        if plan.median_lead is not None:
            yield tr("When it is first, its median lead is {lead}.", lead=duration(plan.median_lead))

    def verdict(self) -> Paragraph:
        plan = self.plan
        if plan.inputs["DOCKS_FIELD"]:
            return Paragraph(tr("This layout was scored as it was given. No better one was looked for."))
        if plan.status == "optimal" or plan.gap is None:
            return super().verdict()
        text = tr(
            "No layout of this many docks can reach more than {bound} of the planning calls.", bound=at_most(plan.bound)
        )
        return Paragraph(text)

    def assurance(self) -> Iterator[str]:
        yield tr("A checker that shares no code with the search has replayed every call.")
        if self.plan.bound is not None:
            if self.plan.status != "optimal":
                yield tr("The bound assumes that drones are always ready. So the gap is wide when the docks are busy.")
            yield from self.scope()
            yield from filter(None, [self.plan.values.get("PROOF_SCOPE")])

    def map(self, backdrop: Backdrop) -> Block:
        return call_map(self.plan, backdrop)

    def figures(self) -> Iterator[Section]:
        calls = self.judged
        yield Section(tr("How many docks to buy"), list(figures.curve(self.plan)))
        yield Section(tr("Why calls are missed"), list(figures.outcomes(calls)))
        yield Section(tr("How soon the drones arrive"), list(figures.arrivals(calls)))

    def flights(self, export: Job) -> Iterator[Flown]:
        raise export.tool.parameter("PLAN").error(tr("a plan for emergency calls has no flights to export in advance."))

    def why_idle(self, inputs: Mapping[str, Any], name: str, varied: Collection[str]) -> str | None:
        needs = "WEATHER" if name in _NEED_WEATHER else name if name in (*QUESTIONS, "CALLS_PER_DAY") else None
        if needs and inputs[needs] is None:
            return tr("the plan was made without {name}. Make it again, and give {name}.", name=needs)
        return None

    def _columns(self, name: str) -> list[Column]:
        columns = [replace(one, kind=SHARE) if one.name == "busy" else one for one in super()._columns(name)]
        return [one for one in columns if one.name != "existing" or self.plan.nests["existing"].any()]


PRESENTERS = {"response": Response}
