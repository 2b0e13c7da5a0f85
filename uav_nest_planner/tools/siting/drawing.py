"""A layout on the report's map."""

from __future__ import annotations

import pandas as pd
import shapely

from uav_nest_planner.catalog.colours import BLUE, GREEN, INDIGO, ORANGE, PINK, SKY
from uav_nest_planner.geo.shapes import single_parts
from uav_nest_planner.pages import svg
from uav_nest_planner.pages.numbers import amount
from uav_nest_planner.result import Result
from uav_nest_planner.text import tr
from uav_nest_planner.tools.core.planmap import PlanMap, dot_swatch

_MOST_LINKS = 4000
_MOST_BACKUP_LINKS = 800
_TASK_COLOURS = (BLUE, GREEN, INDIGO, SKY, svg.GREY)  # none that could pass for unserved


def first_choices(plan: Result) -> pd.DataFrame:
    """The assignment of each task that a nest serves first."""
    rows = plan.assignments
    return rows[(rows["level"] == 1) & rows["nest_id"].notna()]


def draw_assignments(sheet: PlanMap) -> None:
    rows, first = sheet.plan.assignments, first_choices(sheet.plan)
    backups = rows[(rows["level"] > 1) & rows["nest_id"].notna()]
    if len(backups) <= _MOST_BACKUP_LINKS:
        levels = (
            (backups[backups["level"] > 2], tr("Link to a later backup"), PINK, "1.5 3"),
            (backups[backups["level"] == 2], tr("Link to the first backup"), ORANGE, "5 3"),
        )
        for links, meaning, colour, dashes in levels:
            sheet.lines(sheet.placed(links), meaning, stroke=colour, stroke_width=0.9, stroke_dasharray=dashes)
    else:
        sheet.notes.append(tr("The {count} links to backup nests are too many to draw.", count=amount(len(backups))))
    links = sheet.placed(first)
    tasks = shapely.get_point(links, -1)
    if len(first) <= _MOST_LINKS:
        sheet.lines(links, tr("Link from nest to task"), stroke=BLUE, stroke_width=1.2 if len(first) < 500 else 0.5)
        sheet.dots(tasks, tr("Task"), svg.INK)
    else:
        nests = pd.factorize(first["nest_id"])[0] % len(_TASK_COLOURS)
        sheet.parts += [
            sheet.canvas.dots(tasks[nests == number], 2.5, colour) for number, colour in enumerate(_TASK_COLOURS)
        ]
        sheet.legend.append((dot_swatch(BLUE, 4), tr("Task, in the colour of its nest")))
    if crews := sheet.given("CREWS"):
        depots = shapely.centroid(single_parts(sheet.canvas.place(*crews))[0])
        sheet.marks(depots, tr("Crew depot"), "m-6-6h12v12h-12z", fill=GREEN, stroke="#fff")
    if best := sheet.made("BEST_NESTS"):
        sheet.marks(
            sheet.canvas.place(*best),
            tr("Nest of the optimised plan"),
            "m0-10l10 10-10 10-10-10z",
            fill=ORANGE,
            stroke="#fff",
        )
