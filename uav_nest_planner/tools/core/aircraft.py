"""A job's aircraft: a preset or the user's own, whose figures take the place of the numbers entered."""

from __future__ import annotations

import math
from difflib import get_close_matches
from typing import Any

from uav_nest_planner.catalog.aircraft import FIGURES, Aircraft, preset
from uav_nest_planner.formats.tables.header import plain_name
from uav_nest_planner.text import figure, joined, listing, tr
from uav_nest_planner.tools.core.job import Job
from uav_nest_planner.tools.core.layer import Layer


def apply_aircraft(job: Job) -> dict[str, Any]:
    """Put the aircraft's figures among the job's values. Returns the values that they replace."""
    aircraft = preset(job["AIRCRAFT"])
    if job["OWN_AIRCRAFT"] is not None:
        aircraft = _own(job.layer("OWN_AIRCRAFT"), job["OWN_NAME"], aircraft)
    elif job["OWN_NAME"]:
        raise job.tool.parameter("OWN_NAME").error(tr("it names a row of OWN_AIRCRAFT, which is not given."))
    job.aircraft, figures = aircraft, aircraft.replaces(job.values)
    entered = {name: job[name] for name in figures}
    unused = [name for name in figures if job[name] not in (job.tool.parameter(name).default, figures[name])]
    if unused:
        facts = {"aircraft": aircraft.name, "names": joined(unused)}
        job.feedback.warning(tr("{aircraft} has its own figures, so these inputs are not used: {names}.", **facts))
    if aircraft.figures:
        listed = joined(
            (tr("{parameter}: {part}", parameter=a, part=b) for a, b in aircraft.described(job.values)), "; "
        )
        job.feedback.info(tr("The figures in force for {aircraft}: {figures}.", aircraft=aircraft.name, figures=listed))
    job.values.update(figures)
    return entered


def require_flyable_wind(job: Job, speed: float) -> None:
    wind, limit = job["WIND_SPEED"], job.aircraft.figures.get("MAX_WIND", math.inf)
    if wind >= limit:
        problem = tr(
            "{wind} m/s is too much for {aircraft}, whose limit is {limit} m/s. Plan for less wind, or choose "
            "another aircraft.",
            wind=figure(wind),
            aircraft=job.aircraft.name,
            limit=figure(limit),
        )
    elif wind >= speed:
        problem = tr(
            "{wind} m/s is not below the drone's speed of {speed} m/s, so it could not fly against the wind. "
            "Plan for less wind, or for a faster drone.",
            wind=figure(wind),
            speed=figure(speed),
        )
    else:
        return
    raise job.tool.parameter("WIND_SPEED").error(problem)


def _own(table: Layer, wanted: str | None, base: Aircraft) -> Aircraft:
    """An empty cell keeps the figure of the preset, or else the number entered."""
    names = table.texts("name")
    rows = [row for row, name in enumerate(names) if wanted is None or name.casefold() == wanted.strip().casefold()]
    if len(rows) != 1:
        raise table.error(tr("set OWN_NAME to exactly one of its aircraft: {names}.", names=listing(names, 20)))
    for field in table.fields:  # a misspelt field would change the plan unnoticed
        meant = get_close_matches(plain_name(field), FIGURES, 1)
        if meant and plain_name(field) not in (*FIGURES, "name"):
            table.warn(tr('field "{field}" is not read. If it means "{name}", rename it.', field=field, name=meant[0]))
    given = {field: rule for field, rule in FIGURES.items() if table.find_field(field) is not None}
    cells = {rule.name: float(table.numbers(field, rule, math.nan)[rows[0]]) for field, rule in given.items()}
    figures = {name: value for name, value in cells.items() if not math.isnan(value)}
    if not figures:
        raise table.error(
            tr("the aircraft has no figures. Fill in some of the fields {fields}.", fields=joined(FIGURES))
        )
    assumed = tuple(name for name in base.assumed if name not in figures)
    return Aircraft(names[rows[0]] or table.ids[rows[0]], {**base.figures, **figures}, assumed)
