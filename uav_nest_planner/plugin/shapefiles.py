"""What a Shapefile cannot hold. GDAL would cut names and texts by bytes, even inside a character, and say nothing."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

from uav_nest_planner.text import listing, tr

_LONGEST_NAME, _LONGEST_TEXT = 10, 254  # bytes


def is_shapefile(destination: str) -> bool:
    return bool(re.search(r"\.(shp|dbf)(?:$|['|])", destination, re.IGNORECASE))


def fitting_names(names: Sequence[str]) -> list[str]:
    """Names that fit stay as they are; the others are shortened, and numbered where they would clash."""
    taken = {name.lower() for name in names if _cut(name, _LONGEST_NAME) == name}
    fitting = []
    for name in names:
        short, number = _cut(name, _LONGEST_NAME), 0
        while short != name and short.lower() in taken:
            number += 1
            short = _cut(name, _LONGEST_NAME - len(str(number))) + str(number)
        taken.add(short.lower())
        fitting.append(short)
    return fitting


class ShapefileFit:
    """Fits one output's names and cells, and tells what that lost."""

    def __init__(self, names: Sequence[str]) -> None:
        self.names = fitting_names(names)
        self._renamed = [f"{name} → {short}" for name, short in zip(names, self.names) if name != short]
        self._cut_fields: dict[str, None] = {}

    def cells(self, cells: Sequence[Any]) -> list[Any]:
        fitted = [_cut(cell, _LONGEST_TEXT) if isinstance(cell, str) else cell for cell in cells]
        for name, cell, short in zip(self.names, cells, fitted):
            if isinstance(cell, str) and cell != short:
                self._cut_fields[name] = None
        return fitted

    def warnings(self, output: str) -> list[str]:
        warnings = []
        if self._renamed:
            message = tr(
                "{output}: a Shapefile's field names are short, so {fields}. A GeoPackage keeps them whole.",
                output=output,
                fields=listing(self._renamed),
            )
            warnings.append(message)
        if self._cut_fields:
            message = tr(
                "{output}: a Shapefile cuts the long texts in {fields}. A GeoPackage keeps them whole.",
                output=output,
                fields=listing(self._cut_fields),
            )
            warnings.append(message)
        return warnings


def _cut(text: str, most_bytes: int) -> str:
    return text.encode(errors="replace")[:most_bytes].decode(errors="ignore")
