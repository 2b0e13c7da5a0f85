"""An input layer, read with errors that name the layer, the field and the feature."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from decimal import Decimal
from functools import cached_property
from typing import Any, Callable

import numpy as np
import pandas as pd
import shapely

from uav_nest_planner.catalog.parameters import ANY_SHAPE, Number, Source, as_truth
from uav_nest_planner.catalog.zones import ZoneSource
from uav_nest_planner.errors import InputError
from uav_nest_planner.formats.tables.header import plain_name
from uav_nest_planner.formats.tables.numbers import COMMA, POINT, read_numbers
from uav_nest_planner.geo.frames import geometry_column, with_shapes
from uav_nest_planner.geo.shapes import single_parts
from uav_nest_planner.solvers.core.arrays import Bools, Floats, Ints, Objects
from uav_nest_planner.solvers.core.feedback import Feedback
from uav_nest_planner.text import joined, listing, tr

_NAMED_IN_FULL = 5
_GARBLED = re.compile("\N{REPLACEMENT CHARACTER}|[\xa1-\xff]{4}")


def cell_range(**limits: Any) -> Number:
    """The rule for a field that has no parameter of its own. It takes `Number`'s limits: by default, 0 or more."""
    return Number("", "", "", **limits)


ANY_NUMBER = cell_range(least=-1e100, most=1e100)
NOT_NEGATIVE = cell_range()


def cell_text(value: Any) -> str:
    """A cell as text: empty for a missing value, and 12 rather than 12.0."""
    if value is None or (pd.api.types.is_scalar(value) and pd.isna(value)):
        return ""
    if isinstance(value, (float, np.floating)) and float(value).is_integer():
        return str(int(value))
    # macOS may store ü as two characters, and text from a web page has other spaces.
    return unicodedata.normalize("NFC", str(value).strip().replace("\N{NO-BREAK SPACE}", " "))


def loose_id(text: str) -> object:
    """An id as a spreadsheet may have changed it: 007 and 7.0 are 7."""
    return Decimal(text) if re.fullmatch(r"\d+(\.\d*)?", text) else unicodedata.normalize("NFKC", text).casefold()


class Layer:
    """The features of one input. The frame's index holds their feature ids."""

    def __init__(self, source: Source, frame: Any, feedback: Feedback, id_field: str | None = None) -> None:
        if not isinstance(frame, pd.DataFrame):
            raise source.error(tr("give a GeoDataFrame, a DataFrame or a path, not {kind}.", kind=type(frame).__name__))
        self.source = source
        self.frame = frame
        self.feedback = feedback
        self.id_field = id_field
        self.ids_may_repeat = False
        self._warned: set[str] = set()
        name = frame.attrs.get("name")
        self.title = f'"{name}" ({source.name})' if name else source.name
        self.geometry_column = geometry_column(frame)
        # Where each feature stood in the input, since those without a geometry are left out.
        self.input_rows: Ints = np.arange(len(frame))
        if source.shapes and len(frame):
            source.check_size(len(frame))
            self._keep_usable_geometries()
        elif self.geometry_column is None and self.fields:
            self._pass_over_empty_rows()

    def __len__(self) -> int:
        return len(self.frame)

    @property
    def crs(self) -> Any:
        return self.frame.crs if self.geometry_column else None

    @property
    def fields(self) -> list[Any]:
        return [name for name in self.frame.columns if name != self.geometry_column]

    @cached_property
    def geometries(self) -> Objects:
        """In the layer's own CRS, without Z and M."""
        return shapely.force_2d(self.frame.geometry.to_numpy())

    @cached_property
    def ids(self) -> list[str]:
        """Each feature's id as text: its value in the id field, or else its feature id."""
        feature_ids = _readable(self.frame.index)
        if self.id_field is None:
            return feature_ids
        texts = self.texts(self.id_field)
        blank = [fid for fid, text in zip(feature_ids, texts) if not text]
        if blank:
            self.warn(
                tr(
                    'field "{field}" is empty for feature {features}, so the feature id is used.',
                    field=self.id_field,
                    features=listing(blank),
                )
            )
        ids = [text or fid for fid, text in zip(feature_ids, texts)]
        repeated = [text for text, count in Counter(ids).items() if count > 1]
        if repeated and not self.ids_may_repeat:
            self.warn(
                tr(
                    'field "{field}" repeats {ids}. Outputs tell these features apart as id#1, id#2 and so on.',
                    field=self.id_field,
                    ids=listing(repeated),
                )
            )
        return ids

    @cached_property
    def task_counts(self) -> Ints:
        """How many tasks each feature makes. `read_tasks` sets it."""
        return np.ones(len(self), np.int64)

    def narrow(self, kept: Bools) -> None:
        """Go on with some of the features only."""
        if "ids" in self.__dict__:
            self.ids = [text for text, is_kept in zip(self.ids, kept) if is_kept]
        self.frame, self.input_rows = self.frame[kept], self.input_rows[kept]
        for cached in ("geometries", "task_counts"):
            self.__dict__.pop(cached, None)

    def error(self, problem: str) -> InputError:
        return InputError(tr("Layer {layer}: {problem}", layer=self.title, problem=problem))

    def note(self, fact: str) -> None:
        self.feedback.info(tr("Layer {layer}: {problem}", layer=self.title, problem=fact))

    def warn(self, problem: str) -> None:
        if problem not in self._warned:
            self._warned.add(problem)
            self.feedback.warning(tr("Layer {layer}: {problem}", layer=self.title, problem=problem))

    def name_features(self, rows: Sequence[int] | Ints) -> str:
        return _first_few(rows, self._id_of)

    def find_field(self, name: str) -> Any | None:
        """The field of that name, forgiving case and stray spaces; None if there is none."""
        exact = [field for field in self.fields if str(field) == name]
        alike = exact or [field for field in self.fields if plain_name(field) == plain_name(name)]
        if len(alike) > 1:
            raise self.error(tr('several fields are called "{field}". Rename all but one.', field=name))
        return alike[0] if alike else None

    def field(self, name: str) -> Any:
        found = self.find_field(name)
        if found is None:
            fields = listing(self.fields, 20) or tr("none")
            problem = tr('there is no field "{field}". Its fields are: {fields}.', field=name, fields=fields)
            if any(_GARBLED.search(str(field)) for field in self.fields):
                cause = tr(
                    "Their encoding seems to be wrong. Set the right one, such as GBK, in the layer's properties."
                )
                problem = joined([problem, cause], " ")
            raise self.error(problem)
        return found

    def texts(self, field: str) -> list[str]:
        texts = [cell_text(value) for value in self.frame[self.field(field)].tolist()]
        garbled = next((text for text in texts if "\N{REPLACEMENT CHARACTER}" in text), None)
        if garbled:
            problem = tr(
                'field "{field}" holds garbled text, such as "{text}". Set the encoding in the layer\'s properties.',
                field=field,
                text=garbled,
            )
            self.warn(problem)
        return texts

    def numbers(self, field: str, rule: Number, fill: float | None = None, effect: str = "") -> Floats:
        """A field's numbers, each within the rule's range. Empty cells take `fill`, or are an error.

        `effect` tells the user what an empty cell means, where the fill would not. With a fill of NaN
        and no effect, nothing is said.
        """
        values, empty = self._read_numbers(field, rule)
        with np.errstate(invalid="ignore"):
            wrong = np.flatnonzero(~empty & ~rule.accepts(values))
        if len(wrong):
            raise self.cell_error(field, wrong, rule.range(np.nan_to_num(np.abs(values[wrong])).max()))
        if empty.any() and (effect or fill is None or not np.isnan(fill)):
            features = self.name_features(np.flatnonzero(empty))
            if fill is None:
                problem = tr(
                    'field "{field}" is empty for feature {features}. Give {wanted}.',
                    field=field,
                    features=features,
                    wanted=rule.range(),
                )
                raise self.error(problem)
            effect = effect or (
                tr("{value} is used", value=f"{fill:,.10g}") if np.isfinite(fill) else tr("it has no limit")
            )
            self.warn(
                tr(
                    'field "{field}" is empty for feature {features}, so {effect}.',
                    field=field,
                    features=features,
                    effect=effect,
                )
            )
            values[empty] = fill
        return values

    def truths(self, field: str) -> Bools:
        """A yes-or-no field. An empty cell means no."""
        values = [as_truth(text) if text else False for text in self.texts(field)]
        wrong = np.flatnonzero([value is None for value in values])
        if len(wrong):
            raise self.cell_error(field, wrong, tr("true or false (or 1 or 0, yes or no)"))
        return np.array(values, bool)

    def cell_error(self, field: str, rows: Ints, wanted: str) -> InputError:
        problem = tr(
            'field "{field}" holds {cells}. Give {wanted}.', field=field, cells=self._cells(field, rows), wanted=wanted
        )
        return self.error(problem)

    def _cells(self, field: str, rows: Ints) -> str:
        column = self.frame[self.field(field)]
        return _first_few(
            rows, lambda row: tr('"{value}" in feature {id}', value=cell_text(column.iloc[row]), id=self._id_of(row))
        )

    def _id_of(self, row: int) -> str:
        # A distance table has millions of rows, and no other use for their ids.
        return cell_text(self.frame.index[row]) if self.id_field is None else self.ids[row]

    def _read_numbers(self, field: str, rule: Number) -> tuple[Floats, Bools]:
        """The values, and which cells are empty. Where the cells leave the decimal mark open, the rule may close it."""
        read = read_numbers(self.frame[self.field(field)])
        if read.own_mark is not None or read.wrong.any():
            return read.values(read.own_mark or POINT), read.empty
        rows = np.flatnonzero(read.twofold)
        possible = [mark for mark in (POINT, COMMA) if rule.accepts(read.values(mark)[rows]).all()]
        small, large = sorted((read.by_point[rows[0]], read.by_comma[rows[0]]), key=abs)
        if len(possible) == 2:
            problem = tr(
                'field "{field}" holds {cells}, which may mean {small} or {large}. It is not clear whether the mark '
                "is a decimal mark or a thousands separator. Write the numbers with a decimal point and no thousands "
                "separator.",
                field=field,
                cells=self._cells(field, rows[:1]),
                small=f"{small:.10g}",
                large=f"{large:.10g}",
            )
            raise self.error(problem)
        values = read.values(possible[0] if possible else POINT)
        if possible:
            problem = tr(
                'field "{field}" holds {cells}, which is read as {value}, since the other reading is out of range.',
                field=field,
                cells=self._cells(field, rows[:1]),
                value=f"{values[rows[0]]:.10g}",
            )
            self.warn(problem)
        return values, read.empty

    def _pass_over_empty_rows(self) -> None:
        """Spreadsheets often save some."""
        rows = self.input_rows
        for place in range(len(self.fields)):
            codes, distinct = pd.factorize(self.frame.iloc[rows, place].astype("string"))
            rows = rows[np.array([*(not text.strip() for text in distinct.tolist()), True])[codes]]
        if len(rows):
            self.narrow(~np.isin(self.input_rows, rows))

    def _keep_usable_geometries(self) -> None:
        if self.geometry_column is None:
            raise self.error(tr("it has no geometry. Choose a layer whose features are on the map."))
        if self.crs is None:
            raise self.error(tr("it has no CRS. Assign the coordinate system that its coordinates are in."))
        parts, owner = single_parts(self.frame.geometry.to_numpy())
        present = np.isin(self.input_rows, owner)
        if not present.any():
            raise self.error(tr("none of its features has a geometry. Choose a layer that is on the map."))
        allowed = [ANY_SHAPE.index(shape) for shape in self.source.shapes]
        kinds = shapely.get_dimensions(parts)
        fits = np.isin(kinds, allowed)
        # A zone of the wrong kind must stop the run: left out, it would be flown through.
        if not fits.any() or (not fits.all() and isinstance(self.source, ZoneSource)):
            shapes = {"point": tr("points"), "line": tr("lines"), "polygon": tr("polygons")}
            problem = tr(
                "feature {features} has the wrong kind of geometry. This input takes {shapes}.",
                features=self.name_features(np.unique(owner[~fits])),
                shapes=joined(shapes[shape] for shape in self.source.shapes),
            )
            fix = tr("Choose another layer, or convert this one with the geometry tools of QGIS.")
            raise self.error(joined([problem, fix], " "))
        if not fits.all():
            self.warn(
                tr(
                    "it also has {things}, which this input does not take. They are left out.",
                    things=counted_shapes(kinds[~fits]),
                )
            )
            self._keep_parts(parts[fits], owner[fits], np.intersect1d(owner[fits], owner[~fits]))
        if not present.all():
            features = self.name_features(np.flatnonzero(~present))
            self.warn(tr("feature {features} has no geometry and is left out.", features=features))
        usable = np.isin(self.input_rows, owner[fits])
        if not usable.all():
            self.narrow(usable)

    def _keep_parts(self, parts: Objects, owner: Ints, rows: Ints) -> None:
        """Leave these features, which are collections, with only their parts among `parts`."""
        if len(rows):
            shapes = self.frame.geometry.to_numpy().copy()
            makers = (shapely.multipoints, shapely.multilinestrings, shapely.multipolygons)
            for row in rows:
                own = parts[owner == row]
                kinds = set(shapely.get_dimensions(own))
                shapes[row] = (makers[min(kinds)] if len(kinds) == 1 else shapely.geometrycollections)(own)
            self.frame = with_shapes(self.frame, shapes)


def voice_of(source: Source, about: dict[str, Any], feedback: Feedback) -> Layer:
    """A layer with no features, to speak of a file while it is being read."""
    unread = pd.DataFrame()
    unread.attrs = about
    return Layer(source, unread, feedback)


def counted_shapes(dimensions: Ints) -> str:
    points, lines, polygons = np.bincount(dimensions, minlength=3).tolist()
    counts = (
        points and (tr("1 point") if points == 1 else tr("{count} points", count=f"{points:,}")),
        lines and (tr("1 line") if lines == 1 else tr("{count} lines", count=f"{lines:,}")),
        polygons and (tr("1 polygon") if polygons == 1 else tr("{count} polygons", count=f"{polygons:,}")),
    )
    return joined(filter(None, counts))


def _readable(index: pd.Index) -> list[str]:
    """QGIS numbers features that are drawn and not yet saved -2, -3 and so on. They become new1, new2."""
    drawn = sorted(index[index < 0], reverse=True) if pd.api.types.is_integer_dtype(index) else []
    names = {value: f"new{number}" for number, value in enumerate(drawn, 1)}
    return [names.get(value) or cell_text(value) for value in index]


def _first_few(rows: Sequence[int] | Ints, describe: Callable[[int], str]) -> str:
    described = [describe(row) for row in rows[:_NAMED_IN_FULL]]
    return listing(described + [""] * (len(rows) - len(described)), _NAMED_IN_FULL)
