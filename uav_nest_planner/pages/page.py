"""A self-contained HTML page, built from blocks. Jinja escapes every text, so users' text stays text."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Union

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from uav_nest_planner.errors import InputError
from uav_nest_planner.formats.files import replacing
from uav_nest_planner.paths import shipped
from uav_nest_planner.text import language, tr


@dataclass(frozen=True)
class Paragraph:
    """`tone` is a class of the style sheet: lead, note, good or caution."""

    text: str
    tone: str = ""


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]


@dataclass(frozen=True)
class Cards:
    """Key figures, each as (label, value)."""

    items: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Table:
    """`kinds` has a class for each column: text, short (kept on one line), number, code or prose."""

    headers: Sequence[str]
    rows: Sequence[Sequence[Any]]
    kinds: Sequence[str]
    caption: str = ""
    total: Sequence[str] = ()


@dataclass(frozen=True)
class Figure:
    """A drawing, with a legend of (swatch, meaning). An empty swatch makes a heading."""

    svg: Markup
    caption: str = ""
    legend: Sequence[tuple[Markup, str]] = ()
    note: str = ""


@dataclass(frozen=True)
class Gallery:
    figures: Sequence[Figure]


@dataclass(frozen=True)
class Command:
    text: str


Block = Union[Paragraph, Bullets, Cards, Table, Figure, Gallery, Command]


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]


def write_page(path: str, title: str, byline: str, sections: Iterable[Section]) -> None:
    """Sections with no blocks are left out."""
    environment = Environment(
        loader=FileSystemLoader(shipped("resources") / "report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["kind"] = lambda block: type(block).__name__
    html = environment.get_template("page.html").render(
        language=language().replace("_", "-"),
        title=title,
        byline=byline,
        sections=[section for section in sections if section.blocks],
    )
    with replacing(path) as draft:
        Path(draft).write_text(html, encoding="utf-8", errors="replace")


def require_writable(path: str, plan: object) -> None:
    """Find out before the work, not after it, that the page has nowhere to go."""
    if isinstance(plan, str) and os.path.realpath(plan) == os.path.realpath(path):
        raise InputError(tr('"{path}" is the plan file itself. Choose another name for the page.', path=path))
    if os.path.isdir(path) or not os.access(os.path.dirname(path), os.W_OK):
        raise InputError(tr('"{path}" cannot be written. Choose a file in a folder that exists.', path=path))
