"""`report`: a plan as one self-contained HTML page."""

from __future__ import annotations

from collections.abc import Iterator

from uav_nest_planner import catalog
from uav_nest_planner.formats.planfile import plan_of
from uav_nest_planner.pages.numbers import moment
from uav_nest_planner.pages.page import Bullets, Section, require_writable, write_page
from uav_nest_planner.text import tr
from uav_nest_planner.tools.core.backdrop import Backdrop
from uav_nest_planner.tools.core.job import Job
from uav_nest_planner.tools.core.present import Presenter, presenter_of
from uav_nest_planner.tools.report.proof import proof
from uav_nest_planner.tools.report.record import record
from uav_nest_planner.tools.report.summary import summary
from uav_nest_planner.tools.report.timetable import timetable


def run(job: Job) -> None:
    require_writable(job["OUTPUT"], job["PLAN"])
    plan = plan_of(job["PLAN"])
    byline = tr(
        "{tool}. Planned on {date} with UAV Nest Planner {version}. A plan is not a flight clearance.",
        tool=tr(catalog.find(plan.tool).label),
        date=moment(plan.made),
        version=plan.version,
    )
    presenter = presenter_of(plan)
    title = (job["TITLE"] or "").strip() or tr(presenter.title or presenter.tool.label)
    backdrop = Backdrop(job.layer_list("CONTEXT"), job["TERRAIN"] or plan.inputs.get("TERRAIN"), bool(job["TERRAIN"]))
    write_page(job["OUTPUT"], title, byline, _sections(presenter, backdrop))


def _sections(presenter: Presenter, backdrop: Backdrop) -> Iterator[Section]:
    plan = presenter.plan
    yield Section(tr("Summary"), list(summary(presenter)))
    yield Section(tr("Map"), [presenter.map(backdrop)])
    yield Section(tr("Timetable"), list(timetable(presenter)))
    yield from presenter.figures()
    yield Section(tr("How good the plan is"), list(proof(presenter)))
    yield from presenter.tables()
    yield Section(tr("What is left unserved"), presenter.listed("UNSERVED"))
    for title, messages in ((tr("Warnings"), plan.warnings), (tr("Notes from the run"), plan.notes)):
        yield Section(title, [Bullets(messages)] if messages else [])
    yield Section(tr("Inputs, and how to repeat the run"), list(record(plan)))
