"""The distances between tasks and sites, read from the user's table."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

import numpy as np
import pandas as pd

from uav_nest_planner.solvers.core.arrays import Bools, Floats, Ints, Objects
from uav_nest_planner.text import figure, joined, listing, tr
from uav_nest_planner.tools.core.job import Job
from uav_nest_planner.tools.core.layer import NOT_NEGATIVE, Layer, cell_text, loose_id
from uav_nest_planner.tools.core.places import Places
from uav_nest_planner.tools.core.plausible import check_distances
from uav_nest_planner.tools.siting.distances import TOLERANCE

_COMPARED_PAIRS = 100_000
_FIELDS = ("DISTANCES_TASK", "DISTANCES_SITE", "DISTANCES_VALUE")


class Listed:
    """A distance table. It has a row for each pair, or is a matrix. Other tasks and sites are passed over."""

    def __init__(self, job: Job, table: Layer, tasks: Places, sites: Places, is_layout: bool) -> None:
        site_id = "LAYOUT_ID" if is_layout else "SITE_ID"
        task, site, metres = _from_matrix(job, table, tasks, sites, site_id) or _from_rows(
            job, table, tasks, sites, site_id
        )
        rows = np.flatnonzero((task >= 0) & (site >= 0) & np.isfinite(metres))
        rows = rows[np.lexsort((site[rows], task[rows]))]
        repeated = (np.diff(task[rows]) == 0) & (np.diff(site[rows]) == 0)
        clashes = np.flatnonzero(repeated & (np.diff(metres[rows]) != 0))
        if len(clashes):
            both = rows[clashes[0] : clashes[0] + 2]
            problem = tr(
                "rows {rows} give different distances from task {task} to site {site}. Keep one.",
                rows=table.name_features(both % len(table)),
                task=tasks.ids[task[both[0]]],
                site=sites.ids[site[both[0]]],
            )
            raise table.error(problem)
        rows = np.delete(rows, np.flatnonzero(repeated))
        self.task, self.site, self.metres = task[rows], site[rows], metres[rows]
        self.task_count = len(tasks)
        some = slice(None, None, 1 + len(rows) // _COMPARED_PAIRS)
        straight = job.ground.between(tasks.xy[self.task[some]], sites.xy[self.site[some]])
        check_distances(table, self.metres[some], straight)

    def within(self, radius: float) -> Iterator[tuple[Ints, Ints, Floats]]:
        near = self.metres <= radius + TOLERANCE
        yield self.task[near], self.site[near], self.metres[near]

    def nearest(self, tasks: Ints, among: Bools) -> Floats:
        nearest, usable = np.full(self.task_count, np.inf), among[self.site]
        np.minimum.at(nearest, self.task[usable], self.metres[usable])
        return nearest[tasks]


def _from_rows(job: Job, table: Layer, tasks: Places, sites: Places, site_id: str) -> tuple[Ints, Ints, Floats]:
    for name in _FIELDS:
        if job[name] is None:
            problem = tr("choose one of the distance table's fields: {fields}.", fields=listing(table.fields, 20))
            raise job.tool.parameter(name).error(problem)
    task = _positions(table, job["DISTANCES_TASK"], tasks, "TASK_ID")
    site = _positions(table, job["DISTANCES_SITE"], sites, site_id)
    return task, site, table.numbers(job["DISTANCES_VALUE"], NOT_NEGATIVE, np.inf, tr("that pair is out of reach"))


def _from_matrix(
    job: Job, table: Layer, tasks: Places, sites: Places, site_id: str
) -> tuple[Ints, Ints, Floats] | None:
    """None unless the columns are named after the sites, or after the tasks. The pairs come column by column."""
    task_field, site_field, value_field = (table.find_field(job[name]) if job[name] else None for name in _FIELDS)
    if task_field is not None and site_field is not None and (value_field is not None or len(table.fields) < 4):
        return None
    first = next(field for field in (task_field, site_field, *table.fields) if field is not None)
    columns = [field for field in table.fields if field != first]
    across, down = ({loose_id(cell_text(one)) for one in ids} for ids in (columns, table.frame[first].tolist()))
    task_ids, site_ids = (set(map(loose_id, places.ids)) for places in (tasks, sites))
    # How many ids fit if a row is a task, and if it is a site.
    fits = [
        len(across & wide) and len(across & wide) + len(down & tall)
        for wide, tall in ((site_ids, task_ids), (task_ids, site_ids))
    ]
    if not any(fits):
        return None
    by_site = first == site_field or (first != task_field and fits[1] > fits[0])
    sides = [(tasks, "TASK_ID"), (sites, site_id)][:: -1 if by_site else 1]
    row = _positions(table, str(first), *sides[0])
    column = _positions(table, tr("(header)"), *sides[1], pd.Series(columns, dtype=object))
    used = np.flatnonzero(column >= 0)
    metres = np.array([table.numbers(str(columns[place]), NOT_NEGATIVE, np.nan) for place in used])
    how = (
        tr("it is read as a matrix, with a row for each site and a column for each task.")
        if by_site
        else tr("it is read as a matrix, with a row for each task and a column for each site.")
    )
    is_guess = fits[0] == fits[1] and first not in (task_field, site_field) and tasks is not sites
    fix = tr("If it is the other way round, set DISTANCES_SITE to its first field.")
    if is_guess:
        table.warn(joined([how, fix], " "))
    else:
        table.note(how)
    if np.isnan(metres).any():
        table.warn(
            tr("{count} of its cells are empty, so those pairs are out of reach.", count=figure(np.isnan(metres).sum()))
        )
    pairs = np.tile(row, len(used)), np.repeat(column[used], len(row))
    return pairs[by_site], pairs[not by_site], metres.ravel()


def _positions(table: Layer, field: str, places: Places, id_parameter: str, ids: pd.Series | None = None) -> Ints:
    """Which place each row of the table names, or each of `ids`; -1 for none."""
    codes, distinct = pd.factorize(table.frame[table.field(field)] if ids is None else ids, use_na_sentinel=False)
    texts = np.array([cell_text(value) for value in distinct.tolist()], object)
    found = pd.Index(places.ids).get_indexer(texts)
    _match_changed_ids(table, field, texts, found, places)
    strangers = list(dict.fromkeys(text or tr("(empty)") for text in texts[found < 0]))
    values = {"field": field, "layer": places.layer.title, "strangers": listing(strangers)}
    if any("\N{REPLACEMENT CHARACTER}" in text for text in strangers):
        raise table.error(tr('field "{field}" holds garbled ids: {strangers}. Save the file as UTF-8.', **values))
    if (found < 0).all():
        problem = tr(
            'field "{field}" holds ids such as {strangers}, but those of {layer} are {ids}. '
            "Set {parameter} to the field that holds the same ids.",
            ids=listing(places.ids),
            parameter=id_parameter,
            **values,
        )
        raise table.error(problem)
    if strangers and id_parameter != "LAYOUT_ID":  # a layout is expected to use only some sites
        table.warn(tr('field "{field}" names {strangers}, which {layer} lacks. Those rows are not used.', **values))
    return found[codes]


def _match_changed_ids(table: Layer, field: str, texts: Objects, found: Ints, places: Places) -> None:
    """A spreadsheet turns 007 into 7. Such an id means the one place like it that the table does not name otherwise."""
    unnamed = np.setdiff1d(np.arange(len(places)), found)
    strangers = np.flatnonzero(found < 0)
    if not len(unnamed) or not len(strangers):
        return
    alike = Counter(map(loose_id, places.ids)) + Counter(map(loose_id, texts))
    meant = {key: place for place in unnamed if alike[(key := loose_id(places.ids[place]))] == 2}
    matched = [row for row in strangers if loose_id(texts[row]) in meant]
    for row in matched:
        found[row] = meant[loose_id(texts[row])]
    if matched:
        pairs = listing(f"{texts[row]} = {places.ids[found[row]]}" for row in matched)
        table.warn(
            tr('field "{field}" writes some ids in another way. They are matched as {pairs}.', field=field, pairs=pairs)
        )
