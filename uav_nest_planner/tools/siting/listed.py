"""The distances between tasks and sites, read from the user's table."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

import numpy as np
import pandas as pd

from uav_nest_planner.solvers.core.arrays import Bools, Floats, Ints, Objects
from uav_nest_planner.text import listing, tr
from uav_nest_planner.tools.core.job import Job
from uav_nest_planner.tools.core.layer import NOT_NEGATIVE, Layer, cell_text, loose_id
from uav_nest_planner.tools.core.places import Places
from uav_nest_planner.tools.siting.distances import TOLERANCE


class Listed:
    """A distance table. Rows for other tasks or sites are passed over, as after a selection."""

    def __init__(self, job: Job, table: Layer, tasks: Places, sites: Places, is_layout: bool) -> None:
        for name in ("DISTANCES_TASK", "DISTANCES_SITE", "DISTANCES_VALUE"):
            if job[name] is None:
                problem = tr("choose one of the distance table's fields: {fields}.", fields=listing(table.fields, 20))
                raise job.tool.parameter(name).error(problem)
        task = _positions(table, job["DISTANCES_TASK"], tasks, "TASK_ID")
        site = _positions(table, job["DISTANCES_SITE"], sites, "LAYOUT_ID" if is_layout else "SITE_ID")
        metres = table.numbers(job["DISTANCES_VALUE"], NOT_NEGATIVE, np.inf, tr("that pair is out of reach"))
        rows = np.flatnonzero((task >= 0) & (site >= 0) & np.isfinite(metres))
        rows = rows[np.lexsort((site[rows], task[rows]))]
        repeated = (np.diff(task[rows]) == 0) & (np.diff(site[rows]) == 0)
        clashes = np.flatnonzero(repeated & (np.diff(metres[rows]) != 0))
        if len(clashes):
            both = rows[clashes[0] : clashes[0] + 2]
            problem = tr(
                "rows {rows} give different distances from task {task} to site {site}. Keep one.",
                rows=table.name_features(both),
                task=tasks.ids[task[both[0]]],
                site=sites.ids[site[both[0]]],
            )
            raise table.error(problem)
        rows = np.delete(rows, np.flatnonzero(repeated))
        self.task, self.site, self.metres = task[rows], site[rows], metres[rows]
        self.task_count = len(tasks)

    def within(self, radius: float) -> Iterator[tuple[Ints, Ints, Floats]]:
        near = self.metres <= radius + TOLERANCE
        yield self.task[near], self.site[near], self.metres[near]

    def nearest(self, tasks: Ints, among: Bools) -> Floats:
        nearest, usable = np.full(self.task_count, np.inf), among[self.site]
        np.minimum.at(nearest, self.task[usable], self.metres[usable])
        return nearest[tasks]


def _positions(table: Layer, field: str, places: Places, id_parameter: str) -> Ints:
    """Which place each row of the table names; -1 for none."""
    codes, distinct = pd.factorize(table.frame[table.field(field)], use_na_sentinel=False)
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
    meant = {key: place for place in unnamed if alike[key := loose_id(places.ids[place])] == 2}
    matched = [row for row in strangers if loose_id(texts[row]) in meant]
    for row in matched:
        found[row] = meant[loose_id(texts[row])]
    if matched:
        pairs = listing(f"{texts[row]} = {places.ids[found[row]]}" for row in matched)
        table.warn(
            tr('field "{field}" writes some ids in another way. They are matched as {pairs}.', field=field, pairs=pairs)
        )
