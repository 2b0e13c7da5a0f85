"""`report`: a plan as one self-contained HTML page."""

from __future__ import annotations

from collections.abc import Iterator

from uav_nest_planner import catalog
from uav_nest_planner.text import tr
from uav_nest_planner.tools.job import Job
from uav_nest_planner.tools.pages.numbers import moment
from uav_nest_planner.tools.pages.page import Bullets, Section, require_writable, write_page
from uav_nest_planner.tools.planfile import plan_of
from uav_nest_planner.tools.reporting.lists import listed, nests
from uav_nest_planner.tools.reporting.map import plan_map
from uav_nest_planner.tools.reporting.proof import proof
from uav_nest_planner.tools.reporting.record import record
from uav_nest_planner.tools.reporting.split import splits
from uav_nest_planner.tools.reporting.summary import default_title, summary
from uav_nest_planner.tools.reporting.timetable import timetable
from uav_nest_planner.tools.result import Result


def run(job: Job) -> None:
    require_writable(job["OUTPUT"], job["PLAN"])
    plan = plan_of(job["PLAN"])
    byline = tr(
        "{tool}. Planned on {date} with UAV Nest Planner {version}. A plan is not a flight clearance.",
        tool=tr(catalog.find(plan.tool).label),
        date=moment(plan.made),
        version=plan.version,
    )
    write_page(job["OUTPUT"], (job["TITLE"] or "").strip() or default_title(plan), byline, _sections(plan))


def _sections(plan: Result) -> Iterator[Section]:
    yield Section(tr("Summary"), list(summary(plan)))
    yield Section(tr("Map"), list(plan_map(plan)))
    yield Section(tr("Timetable"), list(timetable(plan)))
    yield from splits(plan)
    yield Section(tr("How good the plan is"), list(proof(plan)))
    yield Section(tr("Broken constraints"), listed(plan, "VIOLATIONS"))
    yield Section(tr("Bases") if plan.tool == "shipbases" else tr("Nests"), nests(plan))
    yield Section(tr("Flights"), [] if plan.tool == "shipbases" else listed(plan, "ROUTES"))
    yield Section(tr("Priority classes"), listed(plan, "PRIORITIES") if plan.inputs.get("PRIORITY_FIELD") else [])
    yield Section(tr("What is left unserved"), listed(plan, "UNSERVED"))
    yield Section(tr("Warnings"), [Bullets(plan.warnings)] if plan.warnings else [])
    yield Section(tr("Notes from the run"), [Bullets(plan.notes)] if plan.notes else [])
    yield Section(tr("Inputs, and how to repeat the run"), list(record(plan)))
