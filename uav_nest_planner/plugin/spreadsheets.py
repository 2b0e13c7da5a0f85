"""Keeping users' text from becoming a formula when an output is opened in a spreadsheet."""

from __future__ import annotations

import re
from typing import Any, Callable

_FORMAT = re.compile(r"\.(csv|tsv|psv|ods)(?:$|['|])", re.IGNORECASE)
# A CSV cell has no type, so a spreadsheet goes by its first sign. A number such as -12.5 is safe.
_FORMULA_IN_CSV = re.compile(r"(?![-+]?\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?\Z)\s*[-=+@]", re.ASCII)
# XLSX and ODS cells are typed as text, but GDAL writes this prefix to an ODS file as a formula.
_FORMULA_IN_ODS = re.compile("of:=")


def text_guard(destination: str) -> Callable[[Any], Any] | None:
    """What to pass each cell and field name through; None if the format needs nothing."""
    found = _FORMAT.search(destination)
    if found is None:
        return None
    formula = _FORMULA_IN_ODS if found[1].lower() == "ods" else _FORMULA_IN_CSV
    return lambda cell: f"'{cell}" if isinstance(cell, str) and formula.match(cell) else cell
