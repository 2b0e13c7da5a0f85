"""What weather services call their columns, and the units that a column's name can state."""

from __future__ import annotations

import re
import unicodedata

from uav_nest_planner.formats.weather.records import GUST, RAIN, TEMPERATURE, WIND

TIME, DATE, STATION = "time", "date", "station"
YEAR, MONTH, DAY, HOUR, MINUTE = "year", "month", "day", "hour", "minute"

# A unit's pattern in a name, and its factor and shift to m/s, mm or °C.
_SPEEDS = {
    "ms": (r"m ?/ ?s(ec)?|m ?s ?-?1|m s|ms|mps|met(re|er)s per sec(ond)?|米/秒", 1.0, 0.0),
    "kmh": (r"km ?/ ?hr?|km ?h( ?-?1)?|kph|kmph|公里/小时|千米/时", 1 / 3.6, 0.0),
    "mph": (r"mph|mp/h|mi ?/ ?hr?|miles per hour", 0.44704, 0.0),
    "knots": (r"knots?|kts?|kn|sknt", 1852 / 3600, 0.0),
}
UNITS = {
    WIND: _SPEEDS,
    GUST: _SPEEDS,
    RAIN: {
        "mm": (r"mm|millimet(re|er)s?|p01m|毫米", 1.0, 0.0),
        "inches": (r"inch(es)?|in(?! [a-z0-9])|in hr?|p01i", 25.4, 0.0),
    },
    TEMPERATURE: {
        "celsius": (r"c|deg ?c|celsius|tmpc|摄氏度", 1.0, 0.0),
        "fahrenheit": (r"f|deg ?f|fahrenheit|tmpf", 5 / 9, -160 / 9),
        "kelvin": (r"k|kelvin", 1.0, -273.15),
    },
}
_ROLES = {
    TIME: r"(local |obs |observation )?(date ?/? ?time|time ?stamp|time|time hour)( local| lst| utc| gmt| iso)?"
    r"|valid|(观测)?时间|日期时间",
    DATE: r"(local |obs )?date( local| lst| utc| gmt)?|日期",
    STATION: r"(station|stn|site)( ?(id|name|code))?|stations id|origin|icao|站号|站名|区站号|站点",
    YEAR: r"year|yr|yyyy|yy|年",
    MONTH: r"month|mo|mon|月",
    DAY: r"day|dy|dd|日",
    HOUR: r"hour|hr|hh|时|小时",
    MINUTE: r"minute|分",
    WIND: r"(hourly ?|mean |avg |average )?(wind ?(speed|spd)?|wspd|ws|sknt|sped|ff)( avg| mean)?|(平均)?风速",
    GUST: r"(hourly ?|max )?(wind ?)?gusts?( ?speed)?|gst|wpgt|阵风(风速)?|极大风速",
    RAIN: r"(hourly ?|total )?(precip(itation)?|prcp|rain(fall)?|p01[im])( amount| rate| intensity| 1h)?"
    r"|(小时)?降[水雨]量?",
    TEMPERATURE: r"(hourly ?)?(air ?|dry ?bulb ?)?(temp(erature)?|tmp[cf]|atmp|t2m)( avg| mean)?|气温|温度",
}
_HEIGHT = re.compile(r"(?:at )?(\d+) ?m(?![a-z/])")


def _words(name: str) -> str:
    return " ".join(re.sub(r"[_°º]|(?<!\d)\.", " ", unicodedata.normalize("NFKC", name).casefold()).split())


def _alone(pattern: str) -> str:
    return rf"(?<![a-z])(?:{pattern})(?![a-z])"


def role_of(name: str) -> str | None:
    """What a column holds, by its name less any unit and height."""
    bare = " ".join(_HEIGHT.sub("", re.sub(r"[(\[].*", "", _words(name))).split())
    for role, pattern in _ROLES.items():
        units = "|".join(unit for unit, _, _ in UNITS.get(role, {}).values())
        if re.fullmatch(rf"(?:{pattern})(?:,? (?:in )?(?:{units})(?: ?/ ?hr?)?)?" if units else pattern, bare):
            return role
    return None


def stated_unit(quantity: str, name: str) -> str | None:
    found = [key for key, (pattern, _, _) in UNITS[quantity].items() if re.search(_alone(pattern), _words(name))]
    return found[0] if len(found) == 1 else None


def stated_scale(name: str) -> float:
    """Some services give whole tenths, as in "wind (0.1 m/s)"."""
    return 0.1 if re.search(r"(?<!\d)0[.,]1(?!\d)|tenths", _words(name)) else 1.0


def stated_height(name: str) -> float | None:
    found = re.search(r"(?<![\d.,])" + _HEIGHT.pattern, _words(name))
    return float(found[1]) if found and int(found[1]) > 0 else None


def states_rate(name: str) -> bool:
    return bool(re.search(_alone(r"rate|intensity|(mm|in) ?/? ?hr?"), _words(name)))


def states_utc(name: str) -> bool:
    return bool(re.search(r"(?<![a-z])(utc|gmt)(?![a-z]| ?[-+] ?\d)", _words(name)))
