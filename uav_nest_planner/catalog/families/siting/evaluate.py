"""`evaluate`, which takes the inputs of every siting model."""

from __future__ import annotations

from uav_nest_planner.catalog import common
from uav_nest_planner.catalog.common import id_field
from uav_nest_planner.catalog.families.siting.models import MINCOST, MODELS, PMEDIAN
from uav_nest_planner.catalog.families.siting.shared import BATTERY_SHARE, TERRAIN_VALUES
from uav_nest_planner.catalog.parameters import (
    POINT,
    POLYGON,
    Choice,
    Parameter,
    Source,
)
from uav_nest_planner.catalog.tool import NO_GEOMETRY, TEXT, WHOLE, Column, OutputLayer, OutputValue, Tool

_NEST_COLUMNS = tuple(dict.fromkeys(column for model in MODELS for column in model.layer("NESTS").columns))


def _model_inputs() -> list[Parameter]:
    """Every model's inputs. Where models differ in a default, an empty value takes the chosen model's."""
    inputs = {parameter.name: parameter for model in MODELS[::-1] for parameter in model.parameters}
    inputs.update(
        RADIUS=MINCOST.parameter("RADIUS").but(
            default=None, optional=True, help="Leave this empty to use the chosen model's default."
        ),
        COUNT=inputs["COUNT"].but(
            default=None, optional=True, help="Leave this empty to use the number of nests in the layout."
        ),
        CREWS=inputs["CREWS"].but(optional=True),
        WEIGHT_FIELD=PMEDIAN.parameter("WEIGHT_FIELD"),
        METHOD=common.method("The published method, where the model has one"),
    )
    order = [parameter.name for model in MODELS for parameter in model.parameters]
    return [inputs[name] for name in dict.fromkeys(order) if name not in ("TASKS", "RANK_FIELD", "PLAN")]


EVALUATE = Tool(
    "evaluate",
    "Score a drawn layout",
    "siting",
    "Scores a given layout of nests under any siting model, lists the constraints that it breaks, and compares it "
    "with the optimised plan. Inputs that the chosen model does not have are ignored. A site field, such as a cost, "
    "is read from the layout's layer. If it is not there, it is read from the candidate at the same place.",
    (
        MINCOST.parameter("TASKS"),
        Source("LAYOUT", "Layout", "The nests to score.", shapes=(POINT, POLYGON)),
        Choice(
            "MODEL",
            "Model",
            "The siting model whose objective and constraints are used to score the layout.",
            MINCOST.id,
            options=tuple((model.id, model.label) for model in MODELS),
        ),
        *_model_inputs(),
        id_field("LAYOUT_ID", "Layout id field", "LAYOUT"),
        common.PLAN,
    ),
    (
        OutputLayer("NESTS", "Nests", "The layout.", POINT, _NEST_COLUMNS),
        MINCOST.layer("ASSIGNMENTS"),
        MINCOST.layer("COVERAGE"),
        common.UNSERVED,
        OutputLayer(
            "VIOLATIONS",
            "Broken constraints",
            "A row for each constraint that the layout breaks.",
            NO_GEOMETRY,
            (
                Column("rule", TEXT, "Parameter"),
                Column("ref_id", TEXT, "Task or nest"),
                Column("detail", TEXT, "Detail"),
            ),
        ),
        OutputLayer(
            "BEST_NESTS",
            "Optimised nests",
            "The optimised plan's nests.",
            POINT,
            _NEST_COLUMNS,
        ),
    ),
    (
        OutputValue("OBJECTIVE", "The layout's objective, over the tasks that it serves"),
        OutputValue("TOTAL_COST", "Total cost", may_be_empty=True),
        OutputValue("BEST_TOTAL_COST", "The optimised plan's total cost", may_be_empty=True),
        OutputValue("STATUS", "The layout's status (optimal, feasible or infeasible)", TEXT),
        OutputValue("NEST_COUNT", "Nests in the layout", WHOLE),
        common.UNSERVED_COUNT,
        OutputValue("VIOLATION_COUNT", "Broken constraints", WHOLE),
        OutputValue("BEST_OBJECTIVE", "The optimised plan's objective", may_be_empty=True),
        OutputValue("BEST_STATUS", "The optimised plan's status", TEXT, may_be_empty=True),
        OutputValue("BEST_NEST_COUNT", "Nests in the optimised plan", WHOLE, may_be_empty=True),
        OutputValue("IMPROVEMENT", "Gain from optimising, if the layout is valid (fraction)", may_be_empty=True),
        OutputValue("BOUND", "Bound: no plan on the candidates can do better than this", may_be_empty=True),
        OutputValue("GAP", "A valid layout's gap to the bound (fraction)", may_be_empty=True),
        OutputValue("SECONDS", "Solving time (s)"),
        BATTERY_SHARE,
        *TERRAIN_VALUES,
    ),
)
