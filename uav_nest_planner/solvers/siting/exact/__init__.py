"""Integer programmes, and branch and bound."""

from __future__ import annotations

from uav_nest_planner.errors import InputError
from uav_nest_planner.text import figure, tr

MOST_COLUMNS = 600_000


def too_large(columns: int) -> InputError:
    return InputError(
        tr(
            "The exact method would need {count} variables or more; its limit is {most}. Set METHOD to 0, which can "
            "also prove that a plan is optimal. Or use fewer candidates or a smaller radius.",
            count=figure(columns),
            most=figure(MOST_COLUMNS),
        )
    )
