"""Writing SVG with every text escaped."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable
from typing import Any

from markupsafe import Markup

from uav_nest_planner.catalog.colours import ORANGE, PINK, SERIES, SKY

INK, GREY, RULE = "#1d2733", "#8d97a3", "#dde2e8"
_DASHES = (None, "7 4", "2 4")
_EMPTY = Markup("")


def colour(number: int) -> str:
    return SERIES[number % len(SERIES)]


def ink_on(fill: str) -> str:
    return INK if fill in (ORANGE, PINK, SKY) else "#fff"


def pen(number: int, width: float = 2.0) -> dict[str, Any]:
    """The stroke of a series. Once the colours are used up, dashes tell series apart."""
    dashes = _DASHES[number // len(SERIES) % len(_DASHES)]
    return {"fill": "none", "stroke": colour(number), "stroke_width": width, "stroke_dasharray": dashes}


def marker(number: int, is_hollow: bool = False) -> dict[str, Any]:
    if is_hollow:
        return {"r": 4.5, "fill": "#fff", "stroke": colour(number), "stroke_width": 1.5}
    return {"r": 3.5, "fill": colour(number)}


def element(name: str, *children: Any, **attributes: Any) -> Markup:
    """An element. `stroke_width` is written stroke-width and `class_` class; None leaves an attribute out."""
    pairs = _EMPTY.join(
        Markup(' {}="{}"').format(
            key.rstrip("_").replace("_", "-"), f"{value:.5g}" if isinstance(value, float) else value
        )
        for key, value in attributes.items()
        if value is not None
    )
    return Markup("<{0}{1}>{2}</{0}>").format(name, pairs, _EMPTY.join(children))


def drawing(width: float, height: float, description: str, parts: Iterable[Markup], **style: Any) -> Markup:
    box = f"0 0 {width:.0f} {height:.0f}"
    return element("svg", *parts, viewBox=box, role="img", aria_label=description, stroke_linejoin="round", **style)


def text(x: float, y: float, words: str, anchor: str | None = None, **attributes: Any) -> Markup:
    """Text whose middle is at height `y`."""
    return element("text", words, x=x, y=y + 4, text_anchor=anchor, **attributes)


def line(x1: float, y1: float, x2: float, y2: float, stroke: str = RULE, **attributes: Any) -> Markup:
    return element("line", x1=x1, y1=y1, x2=x2, y2=y2, stroke=stroke, **attributes)


def box(x: float, y: float, width: float, height: float, fill: str, tip: str = "", **attributes: Any) -> Markup:
    return element("rect", tooltip(tip), x=x, y=y, width=max(width, 0.0), height=height, fill=fill, **attributes)


def tooltip(tip: str) -> Markup:
    return element("title", tip) if tip else _EMPTY


def swatch(*parts: Markup) -> Markup:
    """A legend's sample, drawn around (0, 0)."""
    return element("svg", *parts, viewBox="-13 -8 26 16", aria_hidden="true")


def line_swatch(**style: Any) -> Markup:
    return swatch(element("path", d="M-12 0H12", **style))


def area_swatch(fill: str, **style: Any) -> Markup:
    return swatch(box(-10, -6, 20, 12, fill, **style))


def width_of(words: str) -> float:
    """About how wide a text is at the drawings' font size. Chinese characters are square."""
    return sum(12.0 if unicodedata.east_asian_width(letter) in "WF" else 7.0 for letter in words)


def shortened(words: str, room: float) -> str:
    if width_of(words) <= room:
        return words
    words = words[: int(room / 7)]
    while words and width_of(words) > room - 10:
        words = words[:-1]
    return f"{words}…"
