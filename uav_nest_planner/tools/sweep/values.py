"""Reading the values of a sweep: lists and ranges as people type them."""

from __future__ import annotations

import math
import re
import unicodedata
from decimal import Decimal
from itertools import islice
from typing import Any

from uav_nest_planner.catalog.families.sweep import MOST_RUNS
from uav_nest_planner.catalog.parameters import Parameter
from uav_nest_planner.text import figure, tr

_NUMBER = r"[-+]?(?:\d+(?:\.\d+)?|\.\d+)(?:e[-+]?\d{1,3})?"
_RANGE = re.compile(rf"({_NUMBER})\s*(?:\.\.\.?|:|to)\s*({_NUMBER})(?:\s*(?:step|:)\s*({_NUMBER}))?", re.IGNORECASE)
# A Chinese keyboard's marks. Names are otherwise left as typed, since they must match a field's.
_PLAIN_MARKS = str.maketrans("，、；：／−", ",,;:/-")


def read_values(parameter: Parameter, given: Any) -> list[Any]:
    """The items of a list, with ranges written out. What they mean is the swept parameter's to say."""
    items = _typed_items(parameter, given) if isinstance(given, str) else list(islice(given, MOST_RUNS + 1))
    if not items:
        raise parameter.error(tr("a value is required."))
    if len(items) > MOST_RUNS:
        raise _too_many(parameter)
    return items


def read_number(parameter: Parameter, item: Any) -> float:
    try:
        number = float(item)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not math.isfinite(number):
        problem = tr(
            '"{value}" is not a number. Write a list such as "1, 2.5, 4", or a range such as "1..4 step 0.5".',
            value=item,
        )
        raise parameter.error(problem)
    return number


def _typed_items(parameter: Parameter, text: str) -> list[Any]:
    text = text.translate(_PLAIN_MARKS).strip()
    _refuse_commas_in_numbers(parameter, text)
    items: list[Any] = []
    for item in filter(None, map(str.strip, re.split("[,;\n]", text))):
        plain = unicodedata.normalize("NFKC", item)
        if match := _RANGE.fullmatch(plain):
            items += _written_out(parameter, item, *map(Decimal, match.groups("1")))
        elif all(re.fullmatch(_NUMBER, word) for word in plain.split()):
            items += plain.split()
        else:
            items.append(item)
        if len(items) > MOST_RUNS:
            raise _too_many(parameter)
    return items


def _refuse_commas_in_numbers(parameter: Parameter, text: str) -> None:
    """Both "1,500, 2,500" and "0,1; 0,2" mean two values, and would be read as four."""
    has_two_separators = re.search(r"\d,\d", text) and re.search(r",\s|;|\d\s+\d", text)
    if has_two_separators or re.search(r"\d[, ]0\d\d\b", text):
        problem = tr(
            '"{value}" can be read in two ways. Write numbers like 1500 and 0.5, and use commas only to separate one '
            "number from the next.",
            value=text,
        )
        raise parameter.error(problem)


def _written_out(parameter: Parameter, typed: str, first: Decimal, last: Decimal, step: Decimal) -> list[float]:
    """In decimals, so that 0.1..0.3 step 0.1 ends on 0.3."""
    span = abs(last - first)
    if step == 0 or 0 < span < abs(step):
        problem = tr('the range "{value}" needs a step that fits it, as in "0.1..0.5 step 0.1".', value=typed)
        raise parameter.error(problem)
    if span / abs(step) >= MOST_RUNS:
        raise _too_many(parameter)
    step = step.copy_sign(last - first)
    return [float(first + count * step) for count in range(int(span / abs(step)) + 1)]


def _too_many(parameter: Parameter) -> Exception:
    return parameter.error(
        tr("a sweep takes up to {most} runs. Give fewer values, or a longer step.", most=figure(MOST_RUNS))
    )
