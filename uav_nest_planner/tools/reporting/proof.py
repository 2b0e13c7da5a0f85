"""How good a plan is proven to be, and where the proof ends."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from uav_nest_planner.catalog.tool import REAL
from uav_nest_planner.text import joined, tr
from uav_nest_planner.tools.pages import charts, svg
from uav_nest_planner.tools.pages.numbers import amount, at_most, column_texts
from uav_nest_planner.tools.pages.objectives import maximises, objective_label
from uav_nest_planner.tools.pages.page import Block, Cards, Figure, Paragraph
from uav_nest_planner.tools.result import Result

_MOST_STEPS = 400


def verdict(plan: Result) -> Paragraph:
    if plan.status == "infeasible":
        return Paragraph(
            tr("This layout breaks constraints, so its figures cannot be compared with a valid plan's."), "caution"
        )
    if plan.status == "feasible" and plan.tool == "evaluate":
        return Paragraph(tr("The layout was given, not searched for. It is scored by the same rules as any plan."))
    if plan.status == "optimal" and plan.tool == "roadpatrol" and plan.inputs["DRONES"] is None:
        return Paragraph(tr("Proven optimal: no plan with this many flights, or fewer, does better."), "good")
    if plan.status == "optimal":
        return Paragraph(tr("Proven optimal: with these inputs and rules, no plan meets the goal better."), "good")
    if plan.gap is None:
        return Paragraph(
            tr("The plan keeps every rule, but there is no proof of how close it is to the best possible.")
        )
    return Paragraph(
        tr("The plan keeps every rule, and it is proven that no plan is more than {gap} better.", gap=at_most(plan.gap))
    )


def proof(plan: Result) -> Iterator[Block]:
    status = {"optimal": tr("Proven optimal"), "feasible": tr("Not proven optimal"), "infeasible": tr("Not valid")}
    if plan.tool == "evaluate":
        status["feasible"] = tr("Valid")
    objective, bound = column_texts([plan.objective, plan.bound], REAL)
    cards = [(tr("Status"), status[plan.status]), (objective_label(plan), objective)]
    if plan.bound is not None:
        cards.append((tr("No plan can go above") if maximises(plan) else tr("No plan can go below"), bound))
    if plan.gap is not None:
        cards.append((tr("Gap to the bound"), at_most(0.0 if plan.status == "optimal" else plan.gap)))
    yield Cards(cards)
    yield Paragraph(joined(_meaning(plan), " "))
    yield from _convergence(plan)


def _meaning(plan: Result) -> Iterator[str]:
    if plan.tool != "evaluate":
        yield tr("A checker that shares no code with the search has recomputed every constraint and the objective.")
    if plan.bound is None:
        yield tr("No bound is known for this run, so a better plan may exist, by a margin that cannot be stated.")
    elif plan.tool == "evaluate":
        yield tr("The bound comes from optimising over the candidate sites, and holds for those only.")
    else:
        if plan.status != "optimal":
            yield tr(
                "The best possible value lies between the plan's and the bound. "
                "A wide gap may mean a weak bound rather than a poor plan."
            )
        yield from _scope(plan)
    yield tr("Solving took {seconds} s.", seconds=amount(plan.seconds, 2))
    if plan.status != "optimal" and plan.seconds >= 0.98 * plan.inputs["TIME_LIMIT"]:
        yield tr("The search reached its time limit. A longer one may give a better plan or bound.")


def _scope(plan: Result) -> Iterator[str]:
    if "CANDIDATES" in plan.inputs and plan.inputs["CANDIDATES"] is None:
        yield tr("The bound holds for nests that stand at tasks; other sites might do better.")
    elif "CANDIDATES" in plan.inputs:
        yield tr("The bound holds for the candidate sites given; other sites might do better.")
    if plan.tool == "shipbases":
        yield tr("It holds for the scenarios used in choosing, not for all possible traffic.")
    if plan.tool == "roadpatrol" and plan.inputs["DRONES"] is None:
        yield tr("The bound holds for plans with no more flights than this one.")
    if plan.unserved_count and not maximises(plan):
        yield tr("It is a bound for the work that is served, without what is left out.")


def _convergence(plan: Result) -> Iterator[Block]:
    history = plan.layers.get("HISTORY")
    if history is None or history["best"].count() == 0 or len(history) < 2:
        return
    history = history.iloc[np.unique(np.linspace(0, len(history) - 1, _MOST_STEPS).round().astype(int))]
    seconds = [*history["seconds"], max(plan.seconds, history["seconds"].iloc[-1])]
    best = [*history["best"], plan.objective]
    curves = [charts.Curve(tr("Best plan so far"), seconds, best)]
    if plan.bound is not None:
        curves.append(charts.Curve(tr("Bound"), seconds, [*history["bound"], plan.bound]))
    title = tr("How the search went: {objective}", objective=objective_label(plan))
    legend = [(svg.line_swatch(**svg.pen(number, 3)), curve.name) for number, curve in enumerate(curves)]
    yield Figure(charts.line_chart(curves, title, tr("Time (s)"), (charts.WIDE[0], 240), stepped=True), title, legend)
