# Generated from the catalog by `make generate`.
# fmt: off
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from datetime import datetime
from os import PathLike
from typing import Literal, type_check_only

from geopandas import GeoDataFrame
from pandas import DataFrame

from uav_nest_planner.errors import CheckError as CheckError
from uav_nest_planner.errors import InputError as InputError
from uav_nest_planner.errors import NestPlannerError as NestPlannerError
from uav_nest_planner.errors import NoPlanError as NoPlanError
from uav_nest_planner.result import Result as Result
from uav_nest_planner.solvers.core.feedback import Feedback as Feedback
from uav_nest_planner.text import use_language as use_language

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
    suitable: Sequence[GeoDataFrame] | None = None,
    *,
    buffers: _Numbers | None = None,
    weights: _Numbers | None = None,
    excluded: Sequence[GeoDataFrame] | None = None,
    excluded_buffers: _Numbers | None = None,
    threshold: float = ...,
    candidates: GeoDataFrame | None = None,
    no_fly: GeoDataFrame | None = None,
    more_no_fly: Sequence[GeoDataFrame] | None = None,
    clearance: float = ...,
    zone_id: str | None = None,
    terrain: _Path | None = None,
    max_slope: float | None = None,
    rasters: Sequence[_Path] | None = None,
    raster_min: Sequence[float | None] | float | str | None = None,
    raster_max: Sequence[float | None] | float | str | None = None,
    coordinates: Literal["auto", "wgs84", "gcj02", "bd09"] | int = ...,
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
    polygons: Literal["point", "parts", "grid"] | int = ...,
    spacing: float = ...,
    seed: int = ...,
    coordinates: Literal["auto", "wgs84", "gcj02", "bd09"] | int = ...,
    feedback: Feedback | None = None,
) -> KmeanscandidatesResult: ...

@type_check_only
class SitecriteriaResult(Result):
    output: GeoDataFrame
    site_count: int
    near_layers: str | None

def sitecriteria(
    candidates: GeoDataFrame,
    *,
    near: Sequence[GeoDataFrame] | None = None,
    terrain: _Path | None = None,
    tasks: GeoDataFrame | None = None,
    radius: float = ...,
    spacing: float = ...,
    coordinates: Literal["auto", "wgs84", "gcj02", "bd09"] | int = ...,
    feedback: Feedback | None = None,
) -> SitecriteriaResult: ...

@type_check_only
class TopsisResult(Result):
    output: GeoDataFrame
    weights_used: str
    consistency: float | None
    stable_count: int | None

def topsis(
    input: DataFrame,
    *,
    benefit_fields: Sequence[str] | None = None,
    cost_fields: Sequence[str] | None = None,
    weighting: Literal["equal", "entropy", "given", "ahp"] | int = ...,
    weights: _NamedNumbers | None = None,
    comparisons: Sequence[tuple[str, str, float | str]] | None = None,
    normalisation: Literal["vector", "minmax"] | int = ...,
    keep: int | None = None,
    weight_spread: float = ...,
    feedback: Feedback | None = None,
) -> TopsisResult: ...

@type_check_only
class FlyabilityResult(Result):
    months: DataFrame
    hours: DataFrame
    flyable_share: float
    flying_hours: float
    design_wind: float | None
    longest_wait: int
    hour_count: int
    missing_hours: int

def flyability(
    weather: _Path,
    *,
    aircraft: Literal["custom", "m30", "m3d", "m4d", "x10"] | int = ...,
    own_aircraft: DataFrame | None = None,
    own_name: str | None = None,
    max_wind: float | None = None,
    max_rain: float | None = None,
    min_temperature: float | None = None,
    max_temperature: float | None = None,
    flight_height: float = ...,
    work_start: int = ...,
    work_end: int = ...,
    wind_unit: Literal["header", "ms", "kmh", "mph", "knots"] | int = ...,
    rain_unit: Literal["header", "mm", "inches"] | int = ...,
    temperature_unit: Literal["header", "celsius", "fahrenheit", "kelvin"] | int = ...,
    station: str | None = None,
    mast_height: float = ...,
    wind_shear: float = ...,
    time_column: str | None = None,
    date_column: str | None = None,
    wind_column: str | None = None,
    gust_column: str | None = None,
    rain_column: str | None = None,
    temperature_column: str | None = None,
    station_column: str | None = None,
    weather_in_utc: bool = ...,
    date_order: Literal["auto", "dmy", "mdy", "ymd"] | int = ...,
    time_zone: str | None = None,
    charts: _Path | None = None,
    feedback: Feedback | None = None,
) -> FlyabilityResult: ...

@type_check_only
class InspectionResult(Result):
    nests: GeoDataFrame
    routes: GeoDataFrame
    stops: GeoDataFrame
    assignments: GeoDataFrame
    unserved: GeoDataFrame
    alternatives: DataFrame
    history: DataFrame
    status: str
    objective: float
    bound: float | None
    gap: float | None
    seconds: float
    nest_count: int
    round_days: int
    sortie_count: int
    round_km: float
    unserved_count: int
    build_total: float
    maintenance_total: float
    flight_total: float
    launch_total: float
    hidden_pairs: int | None
    unknown_pairs: int | None

def inspection(
    tasks: GeoDataFrame,
    *,
    candidates: GeoDataFrame | None = None,
    existing_field: str | None = None,
    max_nests: int | None = None,
    radius: float | None = None,
    build_cost: float = ...,
    build_cost_field: str | None = None,
    maintenance_cost: float = ...,
    maintenance_cost_field: str | None = None,
    years: float = ...,
    frequency: float = ...,
    cost_per_km: float = ...,
    launch_cost: float = ...,
    service: float = ...,
    service_field: str | None = None,
    aircraft: Literal["custom", "m30", "m3d", "m4d", "x10"] | int = ...,
    own_aircraft: DataFrame | None = None,
    own_name: str | None = None,
    wind_speed: float = ...,
    wind_from: float | None = None,
    climb_rate: float | None = None,
    descent_rate: float | None = None,
    speed: float = ...,
    endurance: float | None = None,
    reserve: float = ...,
    charge_time: float = ...,
    period: int | None = None,
    flying_hours: float = ...,
    start_time: _Moment | None = None,
    unreachable: Literal["stop", "skip"] | int = ...,
    no_fly: GeoDataFrame | None = None,
    more_no_fly: Sequence[GeoDataFrame] | None = None,
    clearance: float = ...,
    zone_id: str | None = None,
    terrain: _Path | None = None,
    flight_height: float = ...,
    antenna_height: float = ...,
    terrain_gaps: Literal["hidden", "visible"] | int = ...,
    load_field: str | None = None,
    payload: float | None = None,
    capacity: float | None = None,
    capacity_field: str | None = None,
    max_sorties: int | None = None,
    task_id: str | None = None,
    site_id: str | None = None,
    spacing: float = ...,
    polygons: Literal["point", "parts", "grid"] | int = ...,
    share_weight: bool = ...,
    method: Literal["automatic", "exact"] | int = ...,
    time_limit: float = ...,
    seed: int = ...,
    coordinates: Literal["auto", "wgs84", "gcj02", "bd09"] | int = ...,
    plan: _Path | None = None,
    feedback: Feedback | None = None,
) -> InspectionResult: ...

@type_check_only
class ResponseResult(Result):
    nests: GeoDataFrame
    outcomes: GeoDataFrame
    coverage: GeoDataFrame
    curve: DataFrame
    history: DataFrame
    holdout_share: float | None
    holdout_low: float | None
    holdout_high: float | None
    dock_count: int
    nest_count: int
    status: str
    objective: float
    bound: float | None
    gap: float | None
    seconds: float
    in_range_share: float
    median_response: float | None
    p90_response: float | None
    baseline_share: float | None
    first_share: float | None
    median_lead: float | None
    call_count: int
    skipped_calls: int
    hidden_pairs: int | None
    unknown_pairs: int | None
    proof_scope: str | None

def response(
    calls: GeoDataFrame,
    candidates: GeoDataFrame,
    *,
    time_field: str | None = None,
    date_field: str | None = None,
    date_order: Literal["auto", "dmy", "mdy", "ymd"] | int = ...,
    time_zone: str | None = None,
    calls_per_day: float | None = None,
    weight_field: str | None = None,
    polygons: Literal["point", "parts", "grid"] | int = ...,
    spacing: float = ...,
    baseline_field: str | None = None,
    count: int | None = None,
    share: float | None = None,
    docks_field: str | None = None,
    docks_per_site: int = ...,
    existing_field: str | None = None,
    target: float = ...,
    dispatch_limit: float | None = None,
    launch_time: float = ...,
    landing_time: float = ...,
    service: float = ...,
    service_field: str | None = None,
    speed: float = ...,
    endurance: float = ...,
    reserve: float = ...,
    charge_time: float = ...,
    aircraft: Literal["custom", "m30", "m3d", "m4d", "x10"] | int = ...,
    own_aircraft: DataFrame | None = None,
    own_name: str | None = None,
    wind_speed: float = ...,
    wind_from: float | None = None,
    climb_rate: float | None = None,
    descent_rate: float | None = None,
    no_fly: GeoDataFrame | None = None,
    more_no_fly: Sequence[GeoDataFrame] | None = None,
    clearance: float = ...,
    zone_id: str | None = None,
    terrain: _Path | None = None,
    flight_height: float = ...,
    antenna_height: float = ...,
    terrain_gaps: Literal["hidden", "visible"] | int = ...,
    weather: _Path | None = None,
    max_wind: float | None = None,
    max_rain: float | None = None,
    min_temperature: float | None = None,
    max_temperature: float | None = None,
    wind_unit: Literal["header", "ms", "kmh", "mph", "knots"] | int = ...,
    rain_unit: Literal["header", "mm", "inches"] | int = ...,
    temperature_unit: Literal["header", "celsius", "fahrenheit", "kelvin"] | int = ...,
    station: str | None = None,
    mast_height: float = ...,
    wind_shear: float = ...,
    time_column: str | None = None,
    date_column: str | None = None,
    wind_column: str | None = None,
    gust_column: str | None = None,
    rain_column: str | None = None,
    temperature_column: str | None = None,
    station_column: str | None = None,
    weather_in_utc: bool = ...,
    holdout: float = ...,
    call_id: str | None = None,
    site_id: str | None = None,
    method: Literal["automatic", "exact"] | int = ...,
    time_limit: float = ...,
    seed: int = ...,
    coordinates: Literal["auto", "wgs84", "gcj02", "bd09"] | int = ...,
    plan: _Path | None = None,
    feedback: Feedback | None = None,
) -> ResponseResult: ...

@type_check_only
class ShipbasesResult(Result):
    nests: GeoDataFrame
    frequencies: GeoDataFrame
    scenarios: DataFrame
    routes: GeoDataFrame
    unserved: GeoDataFrame
    status: str
    objective: float
    bound: float | None
    gap: float | None
    seconds: float
    nest_count: int
    total_build_cost: float
    mean_cost: float
    held_out_count: int
    expected_cost: float | None
    expected_low: float | None
    expected_high: float | None
    expected_missed: float | None
    missed_share: float
    miss_cost_used: float
    unserved_count: int
    proof_scope: str | None

def shipbases(
    ships: GeoDataFrame,
    candidates: GeoDataFrame,
    *,
    scenario_field: str = ...,
    speed_field: str = ...,
    course_field: str = ...,
    dest_x_field: str | None = None,
    dest_y_field: str | None = None,
    ship_id: str | None = None,
    count: int = ...,
    build_cost: float = ...,
    build_cost_field: str | None = None,
    missions: float = ...,
    existing_field: str | None = None,
    drones: int = ...,
    drones_field: str | None = None,
    speed: float = ...,
    endurance: float | None = None,
    cost_per_km: float = ...,
    launch_cost: float = ...,
    service: float = ...,
    use_all: bool = ...,
    waters: GeoDataFrame | None = None,
    unreachable: Literal["stop", "skip"] | int = ...,
    no_fly: GeoDataFrame | None = None,
    more_no_fly: Sequence[GeoDataFrame] | None = None,
    clearance: float = ...,
    zone_id: str | None = None,
    miss_cost: float | None = None,
    holdout: float = ...,
    spacing: float = ...,
    site_id: str | None = None,
    method: Literal["automatic", "exact", "published"] | int = ...,
    seed: int = ...,
    time_limit: float = ...,
    coordinates: Literal["auto", "wgs84", "gcj02", "bd09"] | int = ...,
    plan: _Path | None = None,
    aircraft: Literal["custom", "m30", "m3d", "m4d", "x10"] | int = ...,
    own_aircraft: DataFrame | None = None,
    own_name: str | None = None,
    wind_speed: float = ...,
    wind_from: float | None = None,
    climb_rate: float | None = None,
    descent_rate: float | None = None,
    reserve: float = ...,
    terrain: _Path | None = None,
    flight_height: float = ...,
    feedback: Feedback | None = None,
) -> ShipbasesResult: ...

@type_check_only
class MincostResult(Result):
    nests: GeoDataFrame
    assignments: GeoDataFrame
    coverage: GeoDataFrame
    unserved: GeoDataFrame
    history: DataFrame
    status: str
    objective: float
    bound: float | None
    gap: float | None
    seconds: float
    nest_count: int
    unserved_count: int
    total_cost: float
    build_total: float
    maintenance_total: float
    flight_total: float
    ranked_total_cost: float | None
    ranked_objective: float | None
    ranked_count: int | None
    saving: float | None
    battery_share: float | None
    hidden_pairs: int | None
    unknown_pairs: int | None

def mincost(
    tasks: GeoDataFrame,
    *,
    candidates: GeoDataFrame | None = None,
    radius: float = ...,
    build_cost: float = ...,
    build_cost_field: str | None = None,
    maintenance_cost: float = ...,
    maintenance_cost_field: str | None = None,
    years: float = ...,
    frequency: float = ...,
    frequency_field: str | None = None,
    weight_field: str | None = None,
    cost_per_km: float = ...,
    round_trip: bool = ...,
    preset: Literal["custom", "balanced", "build", "upkeep", "inspection", "money"] | int = ...,
    alpha: float = ...,
    beta: float = ...,
    max_nests: int | None = None,
    unreachable: Literal["stop", "skip"] | int = ...,
    class_field: str | None = None,
    class_radii: _NamedNumbers = ...,
    site_class_field: str | None = None,
    rank_field: str | None = None,
    capacity: float | None = None,
    capacity_field: str | None = None,
    load_field: str | None = None,
    aircraft: Literal["custom", "m30", "m3d", "m4d", "x10"] | int = ...,
    own_aircraft: DataFrame | None = None,
    own_name: str | None = None,
    wind_speed: float = ...,
    wind_from: float | None = None,
    climb_rate: float | None = None,
    descent_rate: float | None = None,
    speed: float = ...,
    endurance: float | None = None,
    reserve: float = ...,
    service: float = ...,
    no_fly: GeoDataFrame | None = None,
    more_no_fly: Sequence[GeoDataFrame] | None = None,
    clearance: float = ...,
    zone_id: str | None = None,
    terrain: _Path | None = None,
    antenna_height: float = ...,
    flight_height: float = ...,
    terrain_gaps: Literal["hidden", "visible"] | int = ...,
    existing_field: str | None = None,
    distances: DataFrame | None = None,
    distances_task: str | None = None,
    distances_site: str | None = None,
    distances_value: str | None = None,
    task_id: str | None = None,
    site_id: str | None = None,
    spacing: float = ...,
    polygons: Literal["point", "parts", "grid"] | int = ...,
    share_weight: bool = ...,
    method: Literal["automatic", "exact", "published"] | int = ...,
    time_limit: float = ...,
    seed: int = ...,
    coordinates: Literal["auto", "wgs84", "gcj02", "bd09"] | int = ...,
    plan: _Path | None = None,
    feedback: Feedback | None = None,
) -> MincostResult: ...

@type_check_only
class ReliableResult(Result):
    nests: GeoDataFrame
    assignments: GeoDataFrame
    coverage: GeoDataFrame
    unserved: GeoDataFrame
    risks: GeoDataFrame
    history: DataFrame
    status: str
    objective: float
    bound: float | None
    gap: float | None
    seconds: float
    nest_count: int
    unserved_count: int
    total_cost: float
    build_total: float
    flight_total: float
    crew_total: float
    crew_share: float
    battery_share: float | None
    hidden_pairs: int | None
    unknown_pairs: int | None

def reliable(
    tasks: GeoDataFrame,
    crews: GeoDataFrame,
    *,
    candidates: GeoDataFrame | None = None,
    radius: float = ...,
    levels: int = ...,
    failure: float = ...,
    failure_field: str | None = None,
    frequency: float = ...,
    frequency_field: str | None = None,
    years: float = ...,
    lifetime: float = ...,
    purchase_cost: float = ...,
    purchase_cost_field: str | None = None,
    salvage: float = ...,
    salvage_field: str | None = None,
    install_cost: float = ...,
    install_cost_field: str | None = None,
    maintenance_cost: float = ...,
    maintenance_cost_field: str | None = None,
    cost_per_km: float = ...,
    manual_cost_per_km: float = ...,
    round_trip: bool = ...,
    max_nests: int | None = None,
    unreachable: Literal["stop", "skip"] | int = ...,
    aircraft: Literal["custom", "m30", "m3d", "m4d", "x10"] | int = ...,
    own_aircraft: DataFrame | None = None,
    own_name: str | None = None,
    wind_speed: float = ...,
    wind_from: float | None = None,
    climb_rate: float | None = None,
    descent_rate: float | None = None,
    speed: float = ...,
    endurance: float | None = None,
    reserve: float = ...,
    service: float = ...,
    no_fly: GeoDataFrame | None = None,
    more_no_fly: Sequence[GeoDataFrame] | None = None,
    clearance: float = ...,
    zone_id: str | None = None,
    terrain: _Path | None = None,
    antenna_height: float = ...,
    flight_height: float = ...,
    terrain_gaps: Literal["hidden", "visible"] | int = ...,
    existing_field: str | None = None,
    distances: DataFrame | None = None,
    distances_task: str | None = None,
    distances_site: str | None = None,
    distances_value: str | None = None,
    task_id: str | None = None,
    site_id: str | None = None,
    spacing: float = ...,
    polygons: Literal["point", "parts", "grid"] | int = ...,
    share_weight: bool = ...,
    method: Literal["automatic", "exact", "published"] | int = ...,
    time_limit: float = ...,
    seed: int = ...,
    coordinates: Literal["auto", "wgs84", "gcj02", "bd09"] | int = ...,
    plan: _Path | None = None,
    feedback: Feedback | None = None,
) -> ReliableResult: ...

@type_check_only
class SetcoverResult(Result):
    nests: GeoDataFrame
    assignments: GeoDataFrame
    coverage: GeoDataFrame
    unserved: GeoDataFrame
    history: DataFrame
    status: str
    objective: float
    bound: float | None
    gap: float | None
    seconds: float
    nest_count: int
    unserved_count: int
    battery_share: float | None
    hidden_pairs: int | None
    unknown_pairs: int | None

def setcover(
    tasks: GeoDataFrame,
    *,
    candidates: GeoDataFrame | None = None,
    radius: float = ...,
    times: int = ...,
    unreachable: Literal["stop", "skip"] | int = ...,
    weight_field: str | None = None,
    capacity: float | None = None,
    capacity_field: str | None = None,
    load_field: str | None = None,
    aircraft: Literal["custom", "m30", "m3d", "m4d", "x10"] | int = ...,
    own_aircraft: DataFrame | None = None,
    own_name: str | None = None,
    wind_speed: float = ...,
    wind_from: float | None = None,
    climb_rate: float | None = None,
    descent_rate: float | None = None,
    speed: float = ...,
    endurance: float | None = None,
    reserve: float = ...,
    service: float = ...,
    no_fly: GeoDataFrame | None = None,
    more_no_fly: Sequence[GeoDataFrame] | None = None,
    clearance: float = ...,
    zone_id: str | None = None,
    terrain: _Path | None = None,
    antenna_height: float = ...,
    flight_height: float = ...,
    terrain_gaps: Literal["hidden", "visible"] | int = ...,
    existing_field: str | None = None,
    distances: DataFrame | None = None,
    distances_task: str | None = None,
    distances_site: str | None = None,
    distances_value: str | None = None,
    task_id: str | None = None,
    site_id: str | None = None,
    spacing: float = ...,
    polygons: Literal["point", "parts", "grid"] | int = ...,
    share_weight: bool = ...,
    method: Literal["automatic", "exact"] | int = ...,
    time_limit: float = ...,
    seed: int = ...,
    coordinates: Literal["auto", "wgs84", "gcj02", "bd09"] | int = ...,
    plan: _Path | None = None,
    feedback: Feedback | None = None,
) -> SetcoverResult: ...

@type_check_only
class MaxcoverResult(Result):
    nests: GeoDataFrame
    assignments: GeoDataFrame
    coverage: GeoDataFrame
    unserved: GeoDataFrame
    history: DataFrame
    status: str
    objective: float
    bound: float | None
    gap: float | None
    seconds: float
    nest_count: int
    unserved_count: int
    covered_share: float
    battery_share: float | None
    hidden_pairs: int | None
    unknown_pairs: int | None

def maxcover(
    tasks: GeoDataFrame,
    *,
    candidates: GeoDataFrame | None = None,
    radius: float = ...,
    count: int = ...,
    weight_field: str | None = None,
    unreachable: Literal["stop", "skip"] | int = ...,
    capacity: float | None = None,
    capacity_field: str | None = None,
    load_field: str | None = None,
    aircraft: Literal["custom", "m30", "m3d", "m4d", "x10"] | int = ...,
    own_aircraft: DataFrame | None = None,
    own_name: str | None = None,
    wind_speed: float = ...,
    wind_from: float | None = None,
    climb_rate: float | None = None,
    descent_rate: float | None = None,
    speed: float = ...,
    endurance: float | None = None,
    reserve: float = ...,
    service: float = ...,
    no_fly: GeoDataFrame | None = None,
    more_no_fly: Sequence[GeoDataFrame] | None = None,
    clearance: float = ...,
    zone_id: str | None = None,
    terrain: _Path | None = None,
    antenna_height: float = ...,
    flight_height: float = ...,
    terrain_gaps: Literal["hidden", "visible"] | int = ...,
    existing_field: str | None = None,
    distances: DataFrame | None = None,
    distances_task: str | None = None,
    distances_site: str | None = None,
    distances_value: str | None = None,
    task_id: str | None = None,
    site_id: str | None = None,
    spacing: float = ...,
    polygons: Literal["point", "parts", "grid"] | int = ...,
    share_weight: bool = ...,
    method: Literal["automatic", "exact"] | int = ...,
    time_limit: float = ...,
    seed: int = ...,
    coordinates: Literal["auto", "wgs84", "gcj02", "bd09"] | int = ...,
    plan: _Path | None = None,
    feedback: Feedback | None = None,
) -> MaxcoverResult: ...

@type_check_only
class PmedianResult(Result):
    nests: GeoDataFrame
    assignments: GeoDataFrame
    coverage: GeoDataFrame
    unserved: GeoDataFrame
    history: DataFrame
    status: str
    objective: float
    bound: float | None
    gap: float | None
    seconds: float
    nest_count: int
    unserved_count: int
    mean_distance: float
    battery_share: float | None
    hidden_pairs: int | None
    unknown_pairs: int | None

def pmedian(
    tasks: GeoDataFrame,
    *,
    candidates: GeoDataFrame | None = None,
    count: int = ...,
    weight_field: str | None = None,
    radius: float | None = None,
    unreachable: Literal["stop", "skip"] | int = ...,
    capacity: float | None = None,
    capacity_field: str | None = None,
    load_field: str | None = None,
    aircraft: Literal["custom", "m30", "m3d", "m4d", "x10"] | int = ...,
    own_aircraft: DataFrame | None = None,
    own_name: str | None = None,
    wind_speed: float = ...,
    wind_from: float | None = None,
    climb_rate: float | None = None,
    descent_rate: float | None = None,
    speed: float = ...,
    endurance: float | None = None,
    reserve: float = ...,
    service: float = ...,
    no_fly: GeoDataFrame | None = None,
    more_no_fly: Sequence[GeoDataFrame] | None = None,
    clearance: float = ...,
    zone_id: str | None = None,
    terrain: _Path | None = None,
    antenna_height: float = ...,
    flight_height: float = ...,
    terrain_gaps: Literal["hidden", "visible"] | int = ...,
    existing_field: str | None = None,
    distances: DataFrame | None = None,
    distances_task: str | None = None,
    distances_site: str | None = None,
    distances_value: str | None = None,
    task_id: str | None = None,
    site_id: str | None = None,
    spacing: float = ...,
    polygons: Literal["point", "parts", "grid"] | int = ...,
    share_weight: bool = ...,
    method: Literal["automatic", "exact"] | int = ...,
    time_limit: float = ...,
    seed: int = ...,
    coordinates: Literal["auto", "wgs84", "gcj02", "bd09"] | int = ...,
    plan: _Path | None = None,
    feedback: Feedback | None = None,
) -> PmedianResult: ...

@type_check_only
class PcenterResult(Result):
    nests: GeoDataFrame
    assignments: GeoDataFrame
    coverage: GeoDataFrame
    unserved: GeoDataFrame
    history: DataFrame
    status: str
    objective: float
    bound: float | None
    gap: float | None
    seconds: float
    nest_count: int
    unserved_count: int
    battery_share: float | None
    hidden_pairs: int | None
    unknown_pairs: int | None

def pcenter(
    tasks: GeoDataFrame,
    *,
    candidates: GeoDataFrame | None = None,
    count: int = ...,
    unreachable: Literal["stop", "skip"] | int = ...,
    weight_field: str | None = None,
    capacity: float | None = None,
    capacity_field: str | None = None,
    load_field: str | None = None,
    aircraft: Literal["custom", "m30", "m3d", "m4d", "x10"] | int = ...,
    own_aircraft: DataFrame | None = None,
    own_name: str | None = None,
    wind_speed: float = ...,
    wind_from: float | None = None,
    climb_rate: float | None = None,
    descent_rate: float | None = None,
    speed: float = ...,
    endurance: float | None = None,
    reserve: float = ...,
    service: float = ...,
    no_fly: GeoDataFrame | None = None,
    more_no_fly: Sequence[GeoDataFrame] | None = None,
    clearance: float = ...,
    zone_id: str | None = None,
    terrain: _Path | None = None,
    antenna_height: float = ...,
    flight_height: float = ...,
    terrain_gaps: Literal["hidden", "visible"] | int = ...,
    existing_field: str | None = None,
    distances: DataFrame | None = None,
    distances_task: str | None = None,
    distances_site: str | None = None,
    distances_value: str | None = None,
    task_id: str | None = None,
    site_id: str | None = None,
    spacing: float = ...,
    polygons: Literal["point", "parts", "grid"] | int = ...,
    share_weight: bool = ...,
    method: Literal["automatic", "exact"] | int = ...,
    time_limit: float = ...,
    seed: int = ...,
    coordinates: Literal["auto", "wgs84", "gcj02", "bd09"] | int = ...,
    plan: _Path | None = None,
    feedback: Feedback | None = None,
) -> PcenterResult: ...

@type_check_only
class EvaluateResult(Result):
    nests: GeoDataFrame
    assignments: GeoDataFrame
    coverage: GeoDataFrame
    unserved: GeoDataFrame
    violations: DataFrame
    best_nests: GeoDataFrame
    objective: float
    total_cost: float | None
    best_total_cost: float | None
    status: str
    nest_count: int
    unserved_count: int
    violation_count: int
    best_objective: float | None
    best_status: str | None
    best_nest_count: int | None
    improvement: float | None
    bound: float | None
    gap: float | None
    seconds: float
    battery_share: float | None
    hidden_pairs: int | None
    unknown_pairs: int | None

def evaluate(
    tasks: GeoDataFrame,
    layout: GeoDataFrame,
    *,
    model: Literal["mincost", "reliable", "setcover", "maxcover", "pmedian", "pcenter"] | int = ...,
    candidates: GeoDataFrame | None = None,
    radius: float | None = None,
    build_cost: float = ...,
    build_cost_field: str | None = None,
    maintenance_cost: float = ...,
    maintenance_cost_field: str | None = None,
    years: float = ...,
    frequency: float = ...,
    frequency_field: str | None = None,
    weight_field: str | None = None,
    cost_per_km: float = ...,
    round_trip: bool = ...,
    preset: Literal["custom", "balanced", "build", "upkeep", "inspection", "money"] | int = ...,
    alpha: float = ...,
    beta: float = ...,
    max_nests: int | None = None,
    unreachable: Literal["stop", "skip"] | int = ...,
    class_field: str | None = None,
    class_radii: _NamedNumbers = ...,
    site_class_field: str | None = None,
    capacity: float | None = None,
    capacity_field: str | None = None,
    load_field: str | None = None,
    aircraft: Literal["custom", "m30", "m3d", "m4d", "x10"] | int = ...,
    own_aircraft: DataFrame | None = None,
    own_name: str | None = None,
    wind_speed: float = ...,
    wind_from: float | None = None,
    climb_rate: float | None = None,
    descent_rate: float | None = None,
    speed: float = ...,
    endurance: float | None = None,
    reserve: float = ...,
    service: float = ...,
    no_fly: GeoDataFrame | None = None,
    more_no_fly: Sequence[GeoDataFrame] | None = None,
    clearance: float = ...,
    zone_id: str | None = None,
    terrain: _Path | None = None,
    antenna_height: float = ...,
    flight_height: float = ...,
    terrain_gaps: Literal["hidden", "visible"] | int = ...,
    existing_field: str | None = None,
    distances: DataFrame | None = None,
    distances_task: str | None = None,
    distances_site: str | None = None,
    distances_value: str | None = None,
    task_id: str | None = None,
    site_id: str | None = None,
    spacing: float = ...,
    polygons: Literal["point", "parts", "grid"] | int = ...,
    share_weight: bool = ...,
    method: Literal["automatic", "exact", "published"] | int = ...,
    time_limit: float = ...,
    seed: int = ...,
    coordinates: Literal["auto", "wgs84", "gcj02", "bd09"] | int = ...,
    crews: GeoDataFrame | None = None,
    levels: int = ...,
    failure: float = ...,
    failure_field: str | None = None,
    lifetime: float = ...,
    purchase_cost: float = ...,
    purchase_cost_field: str | None = None,
    salvage: float = ...,
    salvage_field: str | None = None,
    install_cost: float = ...,
    install_cost_field: str | None = None,
    manual_cost_per_km: float = ...,
    times: int = ...,
    count: int | None = None,
    layout_id: str | None = None,
    plan: _Path | None = None,
    feedback: Feedback | None = None,
) -> EvaluateResult: ...

@type_check_only
class ExportmissionsResult(Result):
    missions: DataFrame
    waypoints: GeoDataFrame
    mission_count: int
    most_waypoints: int
    stray: float
    over_battery_count: int
    longest_time: float

def exportmissions(
    plan: _Path | Result,
    output: _Path,
    *,
    format: Literal["dji", "qgc", "kml", "gpx"] | int = ...,
    flight_height: float | None = None,
    terrain: _Path | None = None,
    action: Literal["none", "photo", "video", "panorama"] | int = ...,
    gimbal_pitch: float = ...,
    photo_interval: float | None = None,
    height_tolerance: float = ...,
    voids: Literal["stop", "bridge"] | int = ...,
    water_level: float | None = None,
    without_terrain: bool = ...,
    max_waypoints: int | None = None,
    max_stray: float | None = None,
    aircraft: Literal["m3d", "m3td", "m30", "m30t", "m3e", "m3t", "m3m", "m300", "m350", "m4d", "m4td", "plan"] | int = ...,
    autopilot: Literal["generic", "px4", "ardupilot"] | int = ...,
    round_turns: bool = ...,
    full_stops: bool = ...,
    start_time: _Moment | None = None,
    speed: float | None = None,
    service: float | None = None,
    endurance: float | None = None,
    wind_speed: float | None = None,
    wind_from: float | None = None,
    climb_rate: float | None = None,
    descent_rate: float | None = None,
    feedback: Feedback | None = None,
) -> ExportmissionsResult: ...

@type_check_only
class RoadpatrolResult(Result):
    routes: GeoDataFrame
    legs: GeoDataFrame
    nests: GeoDataFrame
    unserved: GeoDataFrame
    findings: GeoDataFrame
    history: DataFrame
    status: str
    objective: float
    bound: float | None
    gap: float | None
    seconds: float
    total_time: float
    longest_time: float
    last_landing: float
    flight_count: int
    flight_bound: int
    nest_count: int
    patrol_km: float
    flown_km: float
    chosen_total_time: float | None
    chosen_longest_time: float | None
    saving: float | None
    snapped_count: int
    piece_count: int
    unserved_count: int
    proof_scope: str | None

def roadpatrol(
    roads: GeoDataFrame,
    *,
    visits: int = ...,
    visits_field: str | None = None,
    speed: float = ...,
    time_field: str | None = None,
    drones: int | None = None,
    endurance: float | None = None,
    reserve: float = ...,
    aircraft: Literal["custom", "m30", "m3d", "m4d", "x10"] | int = ...,
    own_aircraft: DataFrame | None = None,
    own_name: str | None = None,
    wind_speed: float = ...,
    wind_from: float | None = None,
    climb_rate: float | None = None,
    descent_rate: float | None = None,
    terrain: _Path | None = None,
    flight_height: float = ...,
    min_gap: float = ...,
    separation: float = ...,
    goal: Literal["total", "longest"] | int = ...,
    bases: GeoDataFrame | None = None,
    max_bases: int | None = None,
    return_: bool = ...,
    off_road: bool = ...,
    compare: bool = ...,
    snap: float = ...,
    unreachable: Literal["stop", "skip"] | int = ...,
    no_fly: GeoDataFrame | None = None,
    more_no_fly: Sequence[GeoDataFrame] | None = None,
    clearance: float = ...,
    zone_id: str | None = None,
    bypass: bool = ...,
    road_id: str | None = None,
    base_id: str | None = None,
    method: Literal["automatic", "exact", "published"] | int = ...,
    time_step: float | None = None,
    seed: int = ...,
    coordinates: Literal["auto", "wgs84", "gcj02", "bd09"] | int = ...,
    plan: _Path | None = None,
    time_limit: float = ...,
    feedback: Feedback | None = None,
) -> RoadpatrolResult: ...

@type_check_only
class ReconResult(Result):
    routes: GeoDataFrame
    stops: GeoDataFrame
    legs: GeoDataFrame
    priorities: DataFrame
    unserved: GeoDataFrame
    history: DataFrame
    status: str
    objective: float
    bound: float | None
    gap: float | None
    seconds: float
    drones_used: int
    swaps: int
    total_time: float
    distance: float
    unserved_count: int
    proof_scope: str | None

def recon(
    tasks: GeoDataFrame,
    bases: GeoDataFrame,
    *,
    priority_field: str | None = None,
    service: float = ...,
    service_field: str | None = None,
    people_field: str | None = None,
    minutes_per_person: float = ...,
    fleet: DataFrame | None = None,
    drones: int = ...,
    speed: float = ...,
    endurance: float | None = None,
    swap_time: float = ...,
    reserve: float = ...,
    start_time: _Moment | None = None,
    unreachable: Literal["stop", "skip"] | int = ...,
    no_fly: GeoDataFrame | None = None,
    more_no_fly: Sequence[GeoDataFrame] | None = None,
    clearance: float = ...,
    zone_id: str | None = None,
    polygons: Literal["point", "parts", "grid"] | int = ...,
    spacing: float = ...,
    task_id: str | None = None,
    base_id: str | None = None,
    method: Literal["automatic", "exact", "published"] | int = ...,
    seed: int = ...,
    coordinates: Literal["auto", "wgs84", "gcj02", "bd09"] | int = ...,
    plan: _Path | None = None,
    time_limit: float = ...,
    aircraft: Literal["custom", "m30", "m3d", "m4d", "x10"] | int = ...,
    own_aircraft: DataFrame | None = None,
    own_name: str | None = None,
    wind_speed: float = ...,
    wind_from: float | None = None,
    climb_rate: float | None = None,
    descent_rate: float | None = None,
    terrain: _Path | None = None,
    flight_height: float = ...,
    feedback: Feedback | None = None,
) -> ReconResult: ...

@type_check_only
class ShiproutesResult(Result):
    routes: GeoDataFrame
    stops: GeoDataFrame
    tracks: GeoDataFrame
    unserved: GeoDataFrame
    history: DataFrame
    status: str
    objective: float
    bound: float | None
    gap: float | None
    seconds: float
    drones_used: int
    distance_km: float
    longest_time: float
    unserved_count: int
    static_promised: float
    static_cost: float
    static_missed: int
    static_overruns: int
    air_km: float
    proof_scope: str | None

def shiproutes(
    ships: GeoDataFrame,
    bases: GeoDataFrame,
    *,
    speed_field: str = ...,
    course_field: str = ...,
    dest_x_field: str | None = None,
    dest_y_field: str | None = None,
    ship_id: str | None = None,
    drones: int = ...,
    drones_field: str | None = None,
    speed: float = ...,
    endurance: float | None = None,
    cost_per_km: float = ...,
    launch_cost: float = ...,
    service: float = ...,
    use_all: bool = ...,
    waters: GeoDataFrame | None = None,
    unreachable: Literal["stop", "skip"] | int = ...,
    no_fly: GeoDataFrame | None = None,
    more_no_fly: Sequence[GeoDataFrame] | None = None,
    clearance: float = ...,
    zone_id: str | None = None,
    scenario: int | None = None,
    scenario_field: str = ...,
    base_id: str | None = None,
    method: Literal["automatic", "exact", "published"] | int = ...,
    decoder: Literal["d", "s"] | int = ...,
    population: int = ...,
    generations: int = ...,
    seed: int = ...,
    time_limit: float = ...,
    coordinates: Literal["auto", "wgs84", "gcj02", "bd09"] | int = ...,
    plan: _Path | None = None,
    aircraft: Literal["custom", "m30", "m3d", "m4d", "x10"] | int = ...,
    own_aircraft: DataFrame | None = None,
    own_name: str | None = None,
    wind_speed: float = ...,
    wind_from: float | None = None,
    climb_rate: float | None = None,
    descent_rate: float | None = None,
    reserve: float = ...,
    terrain: _Path | None = None,
    flight_height: float = ...,
    feedback: Feedback | None = None,
) -> ShiproutesResult: ...

@type_check_only
class ReportResult(Result): ...

def report(
    plan: _Path | Result,
    output: _Path,
    *,
    title: str | None = None,
    context: Sequence[GeoDataFrame] | None = None,
    terrain: _Path | None = None,
    feedback: Feedback | None = None,
) -> ReportResult: ...

@type_check_only
class SweepResult(Result):
    table: DataFrame
    run_count: int
    failed_count: int
    skipped_count: int

def sweep(
    plan: _Path | Result,
    *,
    parameter: str,
    values: str | Iterable[object],
    change: Literal["set", "scale", "add"] | int = ...,
    parameter2: str | None = None,
    values2: str | Iterable[object] | None = None,
    change2: Literal["set", "scale", "add"] | int = ...,
    time_limit: float | None = None,
    executor: Executor | None = None,
    charts: _Path | None = None,
    feedback: Feedback | None = None,
) -> SweepResult: ...

@type_check_only
class ConvertcoordinatesResult(Result):
    output: GeoDataFrame
    moved_count: int

def convertcoordinates(
    input: GeoDataFrame,
    *,
    from_: Literal["wgs84", "gcj02", "bd09"] | int = ...,
    to: Literal["wgs84", "gcj02", "bd09"] | int = ...,
    feedback: Feedback | None = None,
) -> ConvertcoordinatesResult: ...

@type_check_only
class RasterdemandResult(Result):
    output: GeoDataFrame
    total: float
    point_count: int

def rasterdemand(
    *,
    input: _Path,
    cell: float = ...,
    values: Literal["counts", "per_km2", "per_ha"] | int = ...,
    area: GeoDataFrame | None = None,
    feedback: Feedback | None = None,
) -> RasterdemandResult: ...

@type_check_only
class ImportgeozonesResult(Result):
    output: GeoDataFrame
    zone_count: int
    volume_count: int
    left_out_count: int
    damaged_count: int

def importgeozones(
    input: _Path,
    *,
    flight_height: float | None = None,
    restriction: Literal["all", "restricted", "authorisation", "prohibited"] | int = ...,
    time: _Moment | None = None,
    overfly: bool = ...,
    highest_ground: float | None = None,
    skip_damaged: bool = ...,
    feedback: Feedback | None = None,
) -> ImportgeozonesResult: ...

@type_check_only
class ShipscenariosResult(Result):
    output: GeoDataFrame
    scenario_count: int
    ship_count: int

def shipscenarios(
    area: GeoDataFrame,
    *,
    count: int = ...,
    scenarios: int = ...,
    min_speed: float = ...,
    max_speed: float = ...,
    preset: Literal["anywhere", "paper"] | int = ...,
    seaward: float = ...,
    seed: int = ...,
    coordinates: Literal["auto", "wgs84", "gcj02", "bd09"] | int = ...,
    feedback: Feedback | None = None,
) -> ShipscenariosResult: ...

@type_check_only
class AisshipsResult(Result):
    output: GeoDataFrame
    scenario_count: int
    ship_count: int
    report_count: int
    unusable_count: int
    stale_count: int
    slow_count: int

def aisships(
    input: _Path,
    *,
    time: _Moment | None = None,
    interval: float | None = None,
    end_time: _Moment | None = None,
    min_speed: float = ...,
    area: GeoDataFrame | None = None,
    max_age: float = ...,
    feedback: Feedback | None = None,
) -> AisshipsResult: ...

@type_check_only
class SampledataResult(Result):
    layer_names: str

def sampledata(
    output: _Path,
    *,
    seed: int = ...,
    feedback: Feedback | None = None,
) -> SampledataResult: ...
