"""The kinds of input that a tool can declare, each with the rule that cleans a user's value."""

from __future__ import annotations

import math
import os
import re
import shutil
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Any, TypeVar

from uav_nest_planner.errors import InputError
from uav_nest_planner.text import joined, tr

POINT, LINE, POLYGON = "point", "line", "polygon"
ANY_SHAPE = (POINT, LINE, POLYGON)
SUPERSEDED = "superseded"  # the subfolder of an output folder that takes an earlier run's files
HTML_FILES = "HTML files (*.html)"
MOST_FEATURES = 2_000_000
_NO_REAL_LIMIT = 1e12

P = TypeVar("P", bound="Parameter")


@dataclass(frozen=True)
class Parameter:
    name: str
    label: str
    help: str
    default: Any = None
    optional: bool = False
    advanced: bool = False
    unit: str = ""

    @property
    def required(self) -> bool:
        return self.default is None and not self.optional

    @property
    def title(self) -> str:
        """The translated label with its unit."""
        return tr("{label} ({unit})", label=tr(self.label), unit=tr(self.unit)) if self.unit else tr(self.label)

    def but(self: P, **changes: Any) -> P:
        """A copy for a tool that needs another default or wording."""
        return replace(self, **changes)

    def clean(self, value: Any) -> Any:
        """The value in its plain Python form, or the default if it is blank."""
        if value is None or (isinstance(value, (str, list, tuple)) and len(value) == 0):
            if self.required:
                raise self.error(tr("a value is required."))
            return self.default
        return self.convert(value)

    def convert(self, value: Any) -> Any:
        return value

    def error(self, problem: str) -> InputError:
        return InputError(tr("{label} ({name}): {problem}", label=tr(self.label), name=self.name, problem=problem))


@dataclass(frozen=True)
class Source(Parameter):
    """A layer, or several. With no shapes it is a table, and any geometry is ignored.

    Where points are taken, so is a plain table with longitude and latitude. `fields` are those read by fixed names.
    """

    shapes: tuple[str, ...] = ANY_SHAPE
    multiple: bool = False
    fields: tuple[str, ...] = ()
    positional: bool = False  # in Python, although it is optional

    def convert(self, value: Any) -> Any:
        if not self.multiple:
            return value
        return list(value) if isinstance(value, (list, tuple)) else [value]

    def check_size(self, count: int) -> None:
        if count > MOST_FEATURES:
            problem = tr(
                "it has {count} features; the limit is {most}. Filter it, or select the part that matters.",
                count=f"{count:,}",
                most=f"{MOST_FEATURES:,}",
            )
            raise self.error(problem)


@dataclass(frozen=True)
class Field(Parameter):
    """The name of a field, or of several, in the layer `parent`."""

    optional: bool = True
    parent: str = ""
    multiple: bool = False

    def convert(self, value: Any) -> Any:
        if not self.multiple:
            return str(value)
        names = value.split(";") if isinstance(value, str) else value
        return [str(name) for name in names if str(name)]


@dataclass(frozen=True)
class Number(Parameter):
    """A finite number from `least` to `most`. `positive` rules out zero as well."""

    least: float = 0.0
    most: float = _NO_REAL_LIMIT
    positive: bool = False
    whole: bool = False

    def convert(self, value: Any) -> Any:
        try:
            number = float(value)
        except (TypeError, ValueError, OverflowError):
            number = math.nan
        if not self.accepts(number):
            raise self.error(tr('"{value}" is not allowed. Give {range}.', value=value, range=self.range(number)))
        return int(number) if self.whole else number

    def accepts(self, number: Any) -> Any:
        """Whether a number, or each in an array, is in range. NaN is not."""
        inside = (number >= self.least) & (number <= self.most)
        if self.positive:
            inside = inside & (number > 0)
        return inside & (number % 1 == 0) if self.whole else inside

    def range(self, refused: Any = 0.0) -> str:
        """What is allowed. A ceiling that only guards the arithmetic goes unsaid, unless it was `refused`."""
        limits = {"least": f"{self.least:,.15g}", "most": f"{self.most:,.15g}"}
        if self.most >= _NO_REAL_LIMIT and not abs(refused) > self.most:
            if self.whole:
                return tr("a whole number of {least} or more", least=limits["least"])
            if self.positive:
                return tr("a number above 0")
            if self.least <= -_NO_REAL_LIMIT:
                return tr("a number")
            return tr("a number of {least} or more", least=limits["least"])
        if self.whole:
            return tr("a whole number from {least} to {most}", **limits)
        if self.positive:
            return tr("a number above 0 and up to {most}", **limits)
        return tr("a number from {least} to {most}", **limits)


@dataclass(frozen=True)
class Numbers(Number):
    """A list of numbers, typed as "200, 0, 500"."""

    def convert(self, value: Any) -> Any:
        if isinstance(value, str):
            value = re.split(r"\s*[,;]\s*|\s+", value.strip())
        items = value if hasattr(value, "__iter__") else [value]
        return [Number.convert(self, item) for item in items]


@dataclass(frozen=True)
class Limits(Numbers):
    """A list of limits, in which "none" leaves one open. Tools get None for that."""

    least: float = -_NO_REAL_LIMIT

    def convert(self, value: Any) -> Any:
        if isinstance(value, str):
            value = re.split(r"\s*[,;]\s*|\s+", value.strip())
        items = value if hasattr(value, "__iter__") else [value]
        return [None if str(item).lower() in ("", "none", "无") else Number.convert(self, item) for item in items]


@dataclass(frozen=True)
class Choice(Parameter):
    """One of `options`, which are (key, label). Users give its position or key; tools get the key.

    Scripts depend on the positions: only ever append.
    """

    options: tuple[tuple[str, str], ...] = ()

    @property
    def keys(self) -> list[str]:
        return [key for key, _ in self.options]

    def convert(self, value: Any) -> Any:
        for position, key in enumerate(self.keys):
            if str(value).strip().lower() in (key, str(position), f"{position}.0"):
                return key
        choices = joined(f"{position} ({key})" for position, key in enumerate(self.keys))
        raise self.error(tr('"{value}" is not a choice. Give one of {choices}.', value=value, choices=choices))


_TRUTH = {
    **dict.fromkeys(("1", "1.0", "true", "t", "yes", "y", "是"), True),
    **dict.fromkeys(("0", "0.0", "false", "f", "no", "n", "否"), False),
}


def as_truth(value: object) -> bool | None:
    """True or false as people write it; None if it is neither."""
    return _TRUTH.get(str(value).strip().lower())


@dataclass(frozen=True)
class Flag(Parameter):
    default: Any = False

    def convert(self, value: Any) -> Any:
        truth = as_truth(value)
        if truth is None:
            raise self.error(tr('"{value}" is neither true nor false.', value=value))
        return truth


@dataclass(frozen=True)
class Text(Parameter):
    def convert(self, value: Any) -> Any:
        return str(value)


@dataclass(frozen=True)
class Moment(Parameter):
    """A date and time. It keeps its UTC offset if it has one."""

    def convert(self, value: Any) -> Any:
        try:
            return datetime.fromisoformat(str(value).strip().replace("Z", "+00:00"))
        except ValueError:
            message = tr('"{value}" is not a date and time. Write it like 2025-06-30T14:05:00.', value=value)
            raise self.error(message) from None


@dataclass(frozen=True)
class NamedNumbers(Number):
    """A two-column matrix of a name and a number. Tools get a dict."""

    headers: tuple[str, ...] = ("Name", "Value")

    def convert(self, value: Any) -> Any:
        if isinstance(value, str):
            value = value.split(",")
        rows = value.items() if isinstance(value, dict) else value
        cells = [cell for row in rows for cell in (row if isinstance(row, (list, tuple)) else [row])]
        if len(cells) % 2:
            raise self.error(tr("each row needs a name and a number, as in a,1,b,2."))
        table: dict[str, float] = {}
        for name, number in zip(cells[::2], cells[1::2]):
            if name in (None, "") and number in (None, ""):
                continue
            if str(name).strip() in table:
                raise self.error(tr('"{name}" is listed twice. Keep one row for it.', name=name))
            table[str(name).strip()] = Number.convert(self, number)
        return table or self.default


@dataclass(frozen=True)
class Ratios(NamedNumbers):
    """A matrix of two names and a ratio, which may be written as a fraction. Tools get a list of rows."""

    positive: bool = True

    def convert(self, value: Any) -> Any:
        if isinstance(value, dict):
            value = [(*pair, ratio) for pair, ratio in value.items()]
        rows = value.split(",") if isinstance(value, str) else value
        cells = [cell for row in rows for cell in (row if isinstance(row, (list, tuple)) else [row])]
        if len(cells) % 3:
            raise self.error(tr("each row needs two names and a number, as in a,b,3,a,c,1/5."))
        filled = [row for row in zip(cells[::3], cells[1::3], cells[2::3]) if set(row) - {None, ""}]
        return [[str(one).strip(), str(other).strip(), self._ratio(ratio)] for one, other, ratio in filled] or None

    def _ratio(self, cell: Any) -> float:
        above, slash, below = str(cell).partition("/")
        return float(Number.convert(self, above) / (Number.convert(self, below) if slash else 1))


@dataclass(frozen=True)
class InputFile(Parameter):
    """A file, or a folder, that the engine reads itself."""

    file_filter: str = "All files (*.*)"
    folder: bool = False

    def convert(self, value: Any) -> Any:
        path = os.path.abspath(os.path.expanduser(value))
        if not (os.path.isdir(path) if self.folder else os.path.isfile(path)):
            raise self.error(tr('"{path}" was not found. Check the path.', path=path))
        return path


@dataclass(frozen=True)
class SavedPlan(InputFile):
    """A plan file or, in Python, the result of a siting or routing tool."""

    file_filter: str = "Plans (*.uavplan)"

    def convert(self, value: Any) -> Any:
        if isinstance(value, (str, os.PathLike)):
            return super().convert(value)
        if not getattr(value, "made", None):
            raise self.error(tr("give a plan file, or the result of a siting or routing tool."))
        return value


@dataclass(frozen=True)
class Raster(Parameter):
    """A raster layer, which the engine reads itself. Tools get the name that GDAL opens it by."""

    def convert(self, value: Any) -> Any:
        return os.path.abspath(value) if os.path.exists(value) else os.fspath(value)


@dataclass(frozen=True)
class Rasters(Raster):
    """Several raster layers."""

    def convert(self, value: Any) -> Any:
        return [Raster.convert(self, one) for one in (value if isinstance(value, (list, tuple)) else [value])]


@dataclass(frozen=True)
class PythonOnly(Parameter):
    """An object that only the Python API takes. `annotation` is its type there."""

    optional: bool = True
    annotation: str = "object"


@dataclass(frozen=True)
class OutputFile(Parameter):
    """A file that the engine writes itself. With `layers`, QGIS opens the layers in it."""

    file_filter: str = "All files (*.*)"
    layers: bool = False

    def convert(self, value: Any) -> Any:
        return os.path.abspath(os.path.expanduser(value))


@dataclass(frozen=True)
class OutputFolder(OutputFile):
    """A folder of files. The tool fills an empty one, whose files then move to the user's.

    Files whose names match the pattern `replaces`, there or in the `subfolders` (a glob), are from an earlier run.
    They move to a subfolder.
    """

    replaces: str = "(?!)"
    subfolders: str = ""

    def earlier(self, folder: Path) -> list[Path]:
        found = [*folder.glob("*"), *(folder.glob(f"{self.subfolders}/*") if self.subfolders else ())]
        return [old for old in found if re.fullmatch(self.replaces, old.name)]

    def moves(self, draft: Path, folder: Path) -> dict[Path, Path]:
        """Where the new files go, and the old ones that they do not replace. It makes the folders for them."""
        moves = {new: folder / new.relative_to(draft) for new in draft.rglob("*") if new.is_file()}
        taken = set(moves.values())
        for old in self.earlier(folder):
            if old not in taken:
                moves[old] = folder / SUPERSEDED / old.relative_to(folder)
        for parent in {folder, *(place.parent for place in moves.values())}:
            parent.mkdir(parents=True, exist_ok=True)
        return moves

    def prune(self, folder: Path) -> None:
        """Remove the subfolders that were left empty."""
        for subfolder in list(folder.glob(self.subfolders)) if self.subfolders else ():
            with suppress(OSError):
                os.removedirs(subfolder)

    def deliver(self, draft: str, folder: str) -> None:
        for file, place in self.moves(Path(draft), Path(folder)).items():
            shutil.move(file, place)
        self.prune(Path(folder))
