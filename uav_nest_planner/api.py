"""The Python API: a function per tool, GeoDataFrames in and out. It needs no QGIS.

    from uav_nest_planner import api
    plan = api.mincost(towers, candidates=sites, radius=3000)
    plan.nests.to_file("nests.gpkg")

A layer may also be a path, or a plain DataFrame with longitude and latitude.
The functions are built from the catalog; `api.pyi`, generated from it too, gives their types.
"""

from uav_nest_planner.catalog import PLANNING_TOOLS
from uav_nest_planner.errors import CheckError, InputError, NestPlannerError, NoPlanError
from uav_nest_planner.result import Result
from uav_nest_planner.solvers.core.feedback import Feedback
from uav_nest_planner.text import use_language
from uav_nest_planner.tools.core.dispatch import as_function

globals().update({tool.id: as_function(tool) for tool in PLANNING_TOOLS})

__all__ = ["CheckError", "Feedback", "InputError", "NestPlannerError", "NoPlanError", "Result", "use_language"]
__all__ += [tool.id for tool in PLANNING_TOOLS]
