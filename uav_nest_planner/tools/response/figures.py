"""The charts and tables of a response report."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd
from markupsafe import Markup

from uav_nest_planner.catalog.colours import BLUE
from uav_nest_planner.catalog.families.response import OUTCOME_WORDS
from uav_nest_planner.pages import charts, splits, svg
from uav_nest_planner.pages.numbers import EMPTY, amount, percent
from uav_nest_planner.pages.page import Block, Figure, Paragraph, Table
from uav_nest_planner.result import Result
from uav_nest_planner.text import tr, translatable

FEWEST_CALLS = 5  # a smaller group is not shown on its own
_MOST_ROWS = 16
_PLANNING_PEN = {"fill": "none", "stroke": svg.GREY, "stroke_width": 1.5, "stroke_dasharray": "5 4"}
_GOALS = (0.25, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99)
_REMEDIES = {
    "late": translatable("More sites, or a quicker launch"),
    "busy": translatable("More docks in busy areas, or less time on scene"),
    "battery": translatable("Faster charging, battery swaps, or more docks"),
    "weather": translatable("An aircraft for rougher weather"),
    "out_of_reach": translatable("More sites, or a longer target time"),
}


def curve(plan: Result) -> Iterator[Block]:
    rows = plan.curve.astype({"docks": int})
    rows = rows.assign(shown=rows["share" if plan.holdout_share is None else "holdout"])
    title = tr("Calls reached in time (%)")
    legend = [
        (svg.line_swatch(**svg.pen(0, 3)), tr("Planning calls") if plan.holdout_share is None else tr("Test calls"))
    ]
    if plan.holdout_share is not None:
        legend.append((svg.line_swatch(**_PLANNING_PEN), tr("Planning calls")))
    if plan.holdout_low is not None:
        legend.append((svg.area_swatch(BLUE, fill_opacity=0.2), tr("95 % interval")))
    yield Figure(_curve_chart(rows, plan.dock_count, title), title, legend)
    if needs := docks_needed(plan):
        headers = [tr("Share of calls to reach in time"), *(percent(goal) for goal in needs)]
        yield Table(headers, [[tr("Docks needed"), *map(amount, needs.values())]], ["text"] + ["number"] * len(needs))
        if plan.holdout_share is not None:
            yield Paragraph(tr("So many docks reach the share on both the planning calls and the test calls."), "note")
    yield _curve_table(rows, plan.dock_count)
    note = tr(
        "Each layout adds docks to the one before, so you can build in this order. For a number far from the plan's, "
        "a new plan may do a little better."
    )
    yield Paragraph(note, "note")


def docks_needed(plan: Result) -> dict[float, int]:
    """For each round share: the docks that reach it on both the planning calls and the test calls."""
    shares, docks = plan.curve[["share", "holdout"]].min(axis=1), plan.curve["docks"]
    return {goal: int(docks[shares >= goal].min()) for goal in _GOALS if shares.max() >= goal}


def _curve_chart(rows: pd.DataFrame, chosen: int, title: str) -> Markup:
    top = 100 * rows[["shown", "share", "hold_high"]].max().max()
    plot = charts.Plot((charts.WIDE[0], 340), charts.ticks([0, rows["docks"].max()], 12), charts.ticks([0.0, top], 10))

    def path(part: pd.DataFrame, column: str) -> str:
        return "L".join(
            f"{plot.x(docks):.1f} {plot.y(100 * share):.1f}" for docks, share in zip(part["docks"], part[column])
        )

    marks = [svg.element("path", d=f"M{path(rows, 'shown')}", **svg.pen(0))]
    if rows["holdout"].notna().all():
        marks.insert(0, svg.element("path", d=f"M{path(rows, 'share')}", **_PLANNING_PEN))
    if rows["hold_low"].notna().all():
        band = f"M{path(rows, 'hold_low')}L{path(rows[::-1], 'hold_high')}z"
        marks.insert(0, svg.element("path", d=band, fill=BLUE, fill_opacity=0.2))
    for docks, share in zip(rows["docks"], rows["shown"]):
        x, y, tip = plot.x(docks), plot.y(100 * share), svg.tooltip(f"{docks}: {percent(share)}")
        if docks == chosen:
            label = tr("This plan: {docks}, {share}", docks=docks, share=percent(share))
            marks.append(svg.line(x, y, x, plot.bottom, svg.INK, stroke_dasharray="3 3"))
            marks.append(svg.element("circle", tip, cx=x, cy=y, r=6, fill=svg.INK, stroke="#fff"))
            side = 1 if x < plot.right - 200 else -1
            anchor = "start" if side > 0 else "end"
            marks.append(
                svg.text(x + 10 * side, min(y + 22, plot.bottom - 10), label, anchor, class_="halo", font_weight=700)
            )
        elif len(rows) <= 80:
            marks.append(svg.element("circle", tip, cx=x, cy=y, r=2.5, fill=BLUE))
    return plot.drawn(title, tr("Docks"), marks)


def _curve_table(rows: pd.DataFrame, chosen: int) -> Table:
    step = max(1, int(charts.round_step(len(rows) / _MOST_ROWS)))
    shown = rows[(rows["docks"] % step == 0) | rows["docks"].isin([chosen, rows["docks"].max()])]
    gains = 100 * np.diff(shown["shown"], prepend=0) / np.diff(shown["docks"], prepend=0)
    cells = [
        (
            tr("{docks} (this plan)", docks=row.docks) if row.docks == chosen else amount(row.docks),
            percent(row.shown),
            EMPTY if pd.isna(row.hold_low) else f"{percent(row.hold_low)} – {percent(row.hold_high)}",
            f"{gain:+.1f}",
            row.nest_id if isinstance(row.nest_id, str) else EMPTY,
        )
        for row, gain in zip(shown.itertuples(), gains)
    ]
    headers = [tr("Docks"), tr("Reached in time"), tr("95 % interval"), tr("Gain for each added dock (% points)")]
    headers += [tr("Site of the added dock")] * (step == 1)
    return Table(headers, [row[: len(headers)] for row in cells], ["number"] * 4 + ["text"])


def outcomes(calls: pd.DataFrame) -> Iterator[Block]:
    counts = calls["outcome"].value_counts()
    present = [outcome for outcome in OUTCOME_WORDS if outcome in counts]
    parts = [(tr(OUTCOME_WORDS[outcome][0]), counts[outcome]) for outcome in present]
    colours = [OUTCOME_WORDS[outcome][1] for outcome in present]
    legend = [(svg.area_swatch(colour), name) for colour, (name, _) in zip(colours, parts)]
    yield Figure(charts.share_bar(parts, tr("Outcome"), colours), legend=legend)
    rows = [
        (name, amount(count), percent(count / len(calls)), tr(_REMEDIES.get(outcome, "")))
        for outcome, (name, count) in zip(present, parts)
    ]
    yield Table(
        (tr("Outcome"), tr("Calls"), tr("Share"), tr("What would help")), rows, ("text", "number", "number", "text")
    )
    by_hour = (calls["outcome"] == "in_time").groupby(calls["call_hour"].astype(int)).agg(["mean", "size"])
    shares = (100 * by_hour["mean"][by_hour["size"] >= FEWEST_CALLS]).round().reindex(range(24))
    if shares.count() > 1:
        title = tr("Calls reached in time (%)")
        yield Figure(
            charts.column_chart(list(map(str, range(24))), [shares.tolist()], title, tr("Hour of the day")), title
        )


def arrivals(calls: pd.DataFrame) -> Iterator[Block]:
    minutes = calls["resp_min"].dropna()
    if len(minutes) >= FEWEST_CALLS:
        yield splits.histogram(minutes, tr("Calls that get a drone"), tr("Response time (min)"))
    if "lead_min" in calls and calls["lead_min"].count() >= FEWEST_CALLS:
        leads = calls["lead_min"].dropna()
        yield splits.histogram(
            leads.clip(*leads.quantile([0.01, 0.99])),
            tr("How much sooner the drone arrives than today's first unit"),
            tr("Lead over today's response (min)"),
        )
