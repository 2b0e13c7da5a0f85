"""How good a plan is proven to be, and where the proof ends."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from uav_nest_planner.catalog.tool import REAL
from uav_nest_planner.pages import charts, svg
from uav_nest_planner.pages.numbers import amount, at_most, column_texts
from uav_nest_planner.pages.page import Block, Cards, Figure, Paragraph
from uav_nest_planner.result import Result
from uav_nest_planner.text import joined, tr
from uav_nest_planner.tools.core.present import Presenter

_MOST_STEPS = 400


def proof(presenter: Presenter) -> Iterator[Block]:
    plan = presenter.plan
    objective, bound = column_texts([plan.objective, plan.bound], REAL)
    cards = [(tr("Status"), presenter.status()), (presenter.objective_label, objective)]
    if plan.bound is not None:
        cards.append((tr("No plan can go above") if presenter.maximises else tr("No plan can go below"), bound))
    if plan.gap is not None:
        cards.append((tr("Gap to the bound"), at_most(0.0 if plan.status == "optimal" else plan.gap)))
    yield Cards(cards)
    yield Paragraph(joined(_meaning(presenter), " "))
    yield from _convergence(plan, presenter.objective_label)


def _meaning(presenter: Presenter) -> Iterator[str]:
    plan = presenter.plan
    yield from presenter.assurance()
    if plan.bound is None:
        yield tr("No bound is known for this run, so a better plan may exist, by a margin that cannot be stated.")
    yield tr("Solving took {seconds} s.", seconds=amount(plan.seconds, 2))
    if plan.status != "optimal" and plan.seconds >= 0.98 * plan.inputs["TIME_LIMIT"]:
        yield tr("The search reached its time limit. A longer one may give a better plan or bound.")


def _convergence(plan: Result, objective: str) -> Iterator[Block]:
    history = plan.layers.get("HISTORY")
    if history is None or history["best"].count() == 0 or len(history) < 2:
        return
    history = history.iloc[np.unique(np.linspace(0, len(history) - 1, _MOST_STEPS).round().astype(int))]
    seconds = [*history["seconds"], max(plan.seconds, history["seconds"].iloc[-1])]
    best = [*history["best"], plan.objective]
    curves = [charts.Curve(tr("Best plan so far"), seconds, best)]
    if plan.bound is not None:
        curves.append(charts.Curve(tr("Bound"), seconds, [*history["bound"], plan.bound]))
    title = tr("How the search went: {objective}", objective=objective)
    legend = [(svg.line_swatch(**svg.pen(number, 3)), curve.name) for number, curve in enumerate(curves)]
    yield Figure(charts.line_chart(curves, title, tr("Time (s)"), (charts.WIDE[0], 240), stepped=True), title, legend)
