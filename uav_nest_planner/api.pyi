# Generated from the catalog by `make generate`.
# fmt: off
from collections.abc import Mapping, Sequence
from datetime import datetime
from os import PathLike
from typing import Literal, type_check_only

from geopandas import GeoDataFrame
from pandas import DataFrame

from uav_nest_planner.errors import CheckError as CheckError
from uav_nest_planner.errors import InputError as InputError
from uav_nest_planner.errors import NestPlannerError as NestPlannerError
from uav_nest_planner.errors import NoPlanError as NoPlanError
from uav_nest_planner.solvers.search import Feedback as Feedback
from uav_nest_planner.tools.result import Result as Result

_Path = str | PathLike[str]
_Moment = datetime | str
_Numbers = Sequence[float] | float
_NamedNumbers = Mapping[str, float]

@type_check_only
class SuitabilityResult(Result):
    output: GeoDataFrame
    screened: GeoDataFrame
    suitable_km2: float
    screened_count: int | None

def suitability(
    area: GeoDataFrame,
    suitable: Sequence[GeoDataFrame],
    *,
    buffers: _Numbers | None = None,
    weights: _Numbers | None = None,
    excluded: Sequence[GeoDataFrame] | None = None,
    excluded_buffers: _Numbers | None = None,
    threshold: float = ...,
    candidates: GeoDataFrame | None = None,
    feedback: Feedback | None = None,
) -> SuitabilityResult: ...

@type_check_only
class KmeanscandidatesResult(Result):
    output: GeoDataFrame
    unserved: GeoDataFrame
    k: int
    unserved_count: int

def kmeanscandidates(
    tasks: GeoDataFrame,
    *,
    radius: float = ...,
    suitable: GeoDataFrame | None = None,
    extra: int = ...,
    unreachable: Literal["stop", "skip"] | int = ...,
    task_id: str | None = None,
    spacing: float = ...,
    seed: int = ...,
    feedback: Feedback | None = None,
) -> KmeanscandidatesResult: ...

@type_check_only
class TopsisResult(Result):
    output: GeoDataFrame
    weights_used: str

def topsis(
    input: DataFrame,
    *,
    benefit_fields: Sequence[str] | None = None,
    cost_fields: Sequence[str] | None = None,
    weighting: Literal["equal", "entropy", "given"] | int = ...,
    weights: _NamedNumbers | None = None,
    normalisation: Literal["vector", "minmax"] | int = ...,
    keep: int | None = None,
    feedback: Feedback | None = None,
) -> TopsisResult: ...

@type_check_only
class SampledataResult(Result):
    layer_names: str

def sampledata(
    output: _Path,
    *,
    seed: int = ...,
    feedback: Feedback | None = None,
) -> SampledataResult: ...
