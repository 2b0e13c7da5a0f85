"""The page of a sweep: what it shows in words, its charts, and its table."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from markupsafe import Markup

from uav_nest_planner import __version__, catalog
from uav_nest_planner.catalog.colours import SERIES
from uav_nest_planner.catalog.command import command_line
from uav_nest_planner.catalog.families.sweep import FIGURES, MOST_RUNS
from uav_nest_planner.catalog.tool import REAL, TEXT, Column
from uav_nest_planner.pages import charts, svg
from uav_nest_planner.pages.numbers import SHARE, amount, at_most, column_texts, moment
from uav_nest_planner.pages.page import Block, Command, Figure, Gallery, Paragraph, Section, Table, write_page
from uav_nest_planner.pages.tables import table_of
from uav_nest_planner.result import Result
from uav_nest_planner.solvers.core.arrays import Floats
from uav_nest_planner.text import joined, tr
from uav_nest_planner.tools.core.job import Job
from uav_nest_planner.tools.core.present import presenter_of
from uav_nest_planner.tools.sweep.axes import Axis, describe
from uav_nest_planner.tools.sweep.runs import FAILED, SKIPPED

_COST_PARTS = ("build_cost", "maint_cost", "fly_cost", "takeoffs", "crew_cost")
_MOST_GRID_COLUMNS = 12
_MOST_FIGURES_LISTED = 5  # what fits across a printed page


def write_charts(job: Job, plan: Result, axes: Sequence[Axis], cautions: Sequence[str]) -> None:
    page = _SweepPage(job, plan, axes)
    byline = tr(
        "Varied: {parameters}. From the plan of {date}, with UAV Nest Planner {version}.",
        parameters=joined(page.titles, "; "),
        date=moment(plan.made),
        version=__version__,
    )
    sections = [
        Section(tr("Summary"), [*page.summary(), *(Paragraph(caution, "caution") for caution in cautions)]),
        Section(tr("The objective"), list(page.objective())),
        Section(tr("Other figures"), list(page.other_figures())),
        Section(tr("All runs"), list(page.runs())),
        Section(tr("Repeating the sweep"), list(page.command())),
    ]
    write_page(job["CHARTS"], tr("What-if study: {plan}", plan=tr(catalog.find(plan.tool).label)), byline, sections)


class _SweepPage:
    """The first parameter runs along each chart, and the second has a series for each of its values."""

    def __init__(self, job: Job, plan: Result, axes: Sequence[Axis]) -> None:
        self.job, self.plan, self.axes, self.table = job, plan, axes, job.result.table
        self.titles = [axis.title for axis in axes]
        self.labels = [[axis.label(value) for value in axis.values] for axis in axes]
        self.shape = (len(axes[0].values), len(self.table) // len(axes[0].values))
        self.series = np.unique(np.linspace(0, self.shape[1] - 1, len(SERIES)).round().astype(int))
        self.is_numeric = self.shape[0] > 1 and self.table["value"].notna().all()
        is_mixed = {"MODEL", "GOAL"} & {axis.parameter.name for axis in axes}
        self.objective_label = tr("Objective") if is_mixed else presenter_of(plan).objective_label
        # What is spent leads, since an objective may be a weighted sum of it.
        planned = self.table["objective"].notna()
        is_money = "total_cost" in self.table.columns and self.table["total_cost"][planned].notna().all()
        self.headline = Column("objective", REAL, self.objective_label)
        if is_money:
            self.headline = Column("total_cost", REAL, tr("Total cost"))
        runs = self.table[planned]
        self.is_weighted = is_money and not np.allclose(runs["objective"], runs["total_cost"], atol=0)
        unserved = self._values("unserved")
        # Leaving tasks out is how maxcover works; anywhere else it makes a run look cheap.
        self.does_less = (unserved > np.nanmin(unserved, initial=np.inf)) & (not presenter_of(plan).maximises)
        figures = [column for column in dict.fromkeys(FIGURES.values()) if column.name in self.table.columns]
        self.varying = [column for column in figures if self.table[column.name].nunique() > 1]
        self.varying = [column for column in self.varying if column.name != self.headline.name]

    def summary(self) -> Iterator[Block]:
        objective = self.table["objective"].dropna()
        if objective.empty:
            yield Paragraph(tr("No run gave a plan."), "lead")
            return
        alike = self.table[self.headline.name][~self.does_less.ravel()].dropna()
        facts = {"objective": self.headline.label, "low": amount(alike.min()), "high": amount(alike.max())}
        if alike.max() - alike.min() <= 1e-9 * abs(alike.max()):
            spread = tr("{objective} is {low}, and does not change with these values.", **facts)
        else:
            spread = tr(
                "{objective} ranges from {low} (at {lowest}) to {high} (at {highest}).",
                lowest=self._setting(alike.idxmin()),
                highest=self._setting(alike.idxmax()),
                **facts,
            )
        baseline = tr("The objective of the original plan is {value}.", value=amount(self.plan.objective))
        if self.headline.name == "total_cost" and self.plan.values.get("TOTAL_COST") is not None:
            baseline = tr("The original plan costs {value}.", value=amount(self.plan.total_cost))
        scope = [tr("These figures compare only the runs that serve the most tasks.")] if self.does_less.any() else []
        yield Paragraph(joined([spread, *scope, baseline], " "), "lead")
        if self.is_weighted:
            yield Paragraph(
                tr("Plans that minimise a weighted sum of the costs may not be those that spend least."), "caution"
            )
        proven, gaps = int((self.table["status"] == "optimal").sum()), self.table["gap"][objective.index]
        if proven == len(objective):
            yield Paragraph(tr("Every plan is proven optimal, so the differences are not due to the search."), "good")
        elif gaps.notna().all():
            yield Paragraph(
                tr(
                    "Every plan is within {gap} of optimal. Smaller differences may be due to the search.",
                    gap=at_most(gaps.max()),
                )
            )
        else:
            yield Paragraph(
                tr("Some plans have no bound on their quality. Small differences may be due to the search.")
            )

    def objective(self) -> Iterator[Block]:
        if self.table["objective"].isna().all():
            return
        yield self._chart(self.headline.name, self.headline.label, charts.WIDE)
        if len(self.axes) == 2:
            yield from self._grid()
        parts = [column for column in dict.fromkeys(FIGURES.values()) if column.name in _COST_PARTS]
        parts = [column for column in parts if column.name in self.table.columns]
        if len(self.axes) == 1 and len(parts) > 1:
            title, costs = tr("Where the money goes"), [self._values(part.name)[:, 0].tolist() for part in parts]
            legend = [(svg.area_swatch(svg.colour(number)), tr(part.label)) for number, part in enumerate(parts)]
            yield Figure(charts.column_chart(self.labels[0], costs, title, self.titles[0], stacked=True), title, legend)

    def other_figures(self) -> Iterator[Block]:
        if not self.is_numeric and sum(svg.width_of(label) + 8 for label in self.labels[0]) > 0.7 * charts.NARROW[0]:
            yield from (self._chart(column.name, tr(column.label), (charts.WIDE[0], 200)) for column in self.varying)
        elif self.varying:
            yield Gallery([self._chart(column.name, tr(column.label), charts.NARROW) for column in self.varying])

    def runs(self) -> Iterator[Block]:
        words = {
            "optimal": tr("optimal"),
            "feasible": tr("feasible"),
            "infeasible": tr("infeasible"),
            FAILED: tr("failed"),
            SKIPPED: tr("skipped"),
        }
        table = self.table.assign(
            status=self.table["status"].map(words), gap=self.table["gap"].mask(self.table["status"] == "optimal", 0.0)
        )
        declared = {column.name: column for column in self.job.tool.layer("TABLE").columns}
        settings = [declared["run"]]
        for name, title, labels, position in zip(("setting", "setting2"), self.titles, self.labels, self._positions()):
            table[name] = np.array(labels, object)[position]
            settings.append(Column(name, TEXT, title))
        results = [
            Column("status", TEXT, tr("Status")),
            self.headline,
            *([Column("objective", REAL, self.objective_label)] if self.is_weighted else []),
            Column("gap", SHARE, tr("Gap to the bound")),
        ]
        yield from table_of(table, [*settings, *results, *self.varying[:_MOST_FIGURES_LISTED]], most=MOST_RUNS)
        yield from table_of(table[table["message"].notna()], [*settings, declared["message"]], most=MOST_RUNS)

    def command(self) -> Iterator[Block]:
        if not isinstance(self.job["PLAN"], str):
            return
        values = {parameter.name: self.job[parameter.name] for parameter in self.job.tool.inputs}
        values["CHANGE2"] = values["CHANGE2"] if len(self.axes) == 2 else None
        for name, axis in zip(("VALUES", "VALUES2"), self.axes):
            if not isinstance(values[name], str):
                values[name] = ", ".join(map(axis.text, axis.values))
        yield Command(command_line("sweep", {**values, "TABLE": "sweep.csv", "CHARTS": "sweep.html"}))

    def _values(self, name: str) -> Floats:
        return self.table[name].to_numpy(float, na_value=np.nan).reshape(self.shape)

    def _positions(self) -> tuple[Any, ...]:
        return np.unravel_index(np.arange(len(self.table)), self.shape)

    def _setting(self, row: int) -> str:
        return describe(self.axes, [axis.values[place[row]] for axis, place in zip(self.axes, self._positions())])

    def _chart(self, name: str, title: str, size: tuple[int, int]) -> Figure:
        values, legend, note = self._values(name)[:, self.series], [], ""
        names = [self.labels[1][position] for position in self.series] if len(self.axes) == 2 else [""]
        if len(self.axes) == 2:
            legend = [(svg.line_swatch(**svg.pen(number, 4)), label) for number, label in enumerate(names)]
            legend.insert(0, (Markup(), tr("{parameter}:", parameter=self.titles[1])))
        if len(names) < self.shape[1]:
            note = tr("Only some values of the second parameter are drawn.")
        if not self.is_numeric:
            chart = charts.column_chart(self.labels[0], values.T.tolist(), title, self.titles[0], size)
            return Figure(chart, title, legend, note)
        x = self._values("value")[:, 0]
        order = np.argsort(x, kind="stable")
        curves = [
            charts.Curve(label, x[order].tolist(), y[order].tolist(), hollow[order].tolist())
            for label, y, hollow in zip(names, values.T, self.does_less[:, self.series].T)
        ]
        if self.does_less.any() and name == self.headline.name:
            legend.append((svg.swatch(svg.element("circle", **svg.marker(0, True))), tr("Leaves more unserved")))
        if not np.isfinite(values).any():
            return Figure(Markup(), title, note=note)
        return Figure(charts.line_chart(curves, title, self.titles[0], size), title, legend, note)

    def _grid(self) -> Iterator[Block]:
        if self.shape[1] <= _MOST_GRID_COLUMNS:
            cells = np.reshape(column_texts(self.table[self.headline.name], REAL), self.shape).tolist()
            caption = tr(
                "{objective}, with a column for each value of: {parameter}",
                objective=self.headline.label,
                parameter=self.titles[1],
            )
            rows = [[label, *row] for label, row in zip(self.labels[0], cells)]
            yield Table([self.titles[0], *self.labels[1]], rows, ["text", *["number"] * self.shape[1]], caption)
