"""The fleet of `recon`, from its table or from the few numbers."""

from __future__ import annotations

import math
from difflib import get_close_matches
from typing import cast

import numpy as np

from uav_nest_planner.catalog.families.recon import FLEET_FIELDS, IN_FLEET
from uav_nest_planner.catalog.parameters import Number
from uav_nest_planner.formats.tables.header import plain_name
from uav_nest_planner.formats.tables.reader import is_total
from uav_nest_planner.solvers.core.arrays import Floats
from uav_nest_planner.solvers.recon.problem import Aircraft
from uav_nest_planner.text import joined, listing, tr
from uav_nest_planner.tools.core.job import Job
from uav_nest_planner.tools.core.layer import Layer, cell_range, loose_id
from uav_nest_planner.tools.core.limits import require_at_most
from uav_nest_planner.tools.core.places import Places

_FACTOR = cell_range(most=1000)
_MOST_KINDS = 200


def read_fleet(job: Job, bases: Places) -> tuple[Aircraft, ...]:
    """Each endurance is what remains after the reserve."""
    usable = 1 - job["RESERVE"]
    if job["FLEET"] is None:
        endurance = usable * (job["ENDURANCE"] or math.inf)
        return (Aircraft(tr("drone"), job["DRONES"], job["SPEED"], endurance, job["SWAP_TIME"]),)

    table = job.layer("FLEET")
    _require_fields(table)
    names = table.texts("name") if table.find_field("name") else table.ids
    _refuse_totals(table, names)
    rules = {name: cast(Number, job.tool.parameter(name)) for name in IN_FLEET}
    figures = job.aircraft.figures
    overruled = [name for name, rule in rules.items() if job[name] != rule.default and name not in figures]
    if overruled:
        table.warn(tr("this table describes the fleet, so {names} is not used.", names=listing(overruled)))
    if figures:
        message = tr(
            "The speeds and endurances in FLEET stand. {aircraft} fills the empty cells, and gives every row its climb "
            "and descent rates, its reserve and its wind limit.",
            aircraft=job.aircraft.name,
        )
        job.feedback.info(message)
    counts = table.numbers("count", rules["DRONES"].but(least=0))
    speeds = table.numbers("speed_ms", rules["SPEED"], figures.get("SPEED"))
    endurances = table.numbers("endur_min", rules["ENDURANCE"], figures.get("ENDURANCE", math.inf))
    swaps = table.numbers("swap_min", rules["SWAP_TIME"], 0.0)
    factors = _factors(table, job["PEOPLE_FIELD"] is not None)
    _check_size(table, counts, rules["DRONES"].most)
    homes = table.texts("base") if table.find_field("base") else [""] * len(table)
    return tuple(
        Aircraft(
            names[row] or table.ids[row],
            int(counts[row]),
            float(speeds[row]),
            float(usable * endurances[row]),
            float(swaps[row]),
            float(factors[row]),
            _find_home(table, row, homes[row], bases) if homes[row] else None,
        )
        for row in np.flatnonzero(counts).tolist()
    )


def _require_fields(table: Layer) -> None:
    missing = [name for name in IN_FLEET.values() if table.find_field(name) is None]
    if missing:
        problem = tr(
            "it lacks the field {missing}. A fleet table has the fields {wanted}; this one has {fields}.",
            missing=listing(missing),
            wanted=joined(FLEET_FIELDS),
            fields=listing(table.fields, 20) or tr("none"),
        )
        raise table.error(problem)
    # A misspelt optional field would change the plan unnoticed.
    absent = [name for name in FLEET_FIELDS if table.find_field(name) is None]
    for field in table.fields:
        spelling = plain_name(field)
        meant = get_close_matches(spelling, absent, 1) or (["base"] if "home" in spelling and "base" in absent else [])
        if meant and spelling not in FLEET_FIELDS:
            table.warn(tr('field "{field}" is not read. If it means "{name}", rename it.', field=field, name=meant[0]))


def _refuse_totals(table: Layer, names: list[str]) -> None:
    """A spreadsheet's row of totals would fly as a very fast aircraft."""
    totals = [row for row, name in enumerate(names) if is_total(name)]
    if totals:
        raise table.error(tr("feature {features} is a row of totals. Delete it.", features=table.name_features(totals)))


def _check_size(table: Layer, counts: Floats, most_drones: float) -> None:
    if not counts.any():
        raise table.error(tr('it has no drones. Give a row a "count" of 1 or more.'))
    fix = tr('Lower the numbers in the field "count".')
    require_at_most(table, counts.sum(), most_drones, tr("drones"), fix)
    fix = tr("Join the rows that describe the same aircraft.")
    require_at_most(table, int((counts > 0).sum()), _MOST_KINDS, tr("rows"), fix)


def _factors(table: Layer, matter: bool) -> Floats:
    if table.find_field("factor"):
        return table.numbers("factor", _FACTOR, 1.0)
    if matter:
        table.warn(tr('there is no field "factor", so 1 is used.'))
    return np.ones(len(table))


def _find_home(table: Layer, row: int, home: str, bases: Places) -> int:
    ids = bases.ids.tolist()
    if home in ids:
        return int(ids.index(home))
    alike = [index for index, text in enumerate(ids) if loose_id(text) == loose_id(home)]
    if len(alike) == 1:
        return alike[0]
    problem = tr(
        'field "base" holds "{home}" in feature {id}, which is none of the bases {bases}. '
        "Give one of those, or set BASE_ID to the field that names the bases.",
        home=home,
        id=table.ids[row],
        bases=listing(ids, 10),
    )
    raise table.error(problem)
