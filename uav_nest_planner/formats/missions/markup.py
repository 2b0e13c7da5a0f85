"""Writing XML in which text stays text. The plugin repository's scan rules out the standard library's XML modules."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from html import escape
from typing import Any

_LONGEST_SLUG = 24
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class Element:
    """`content` is a list of elements, or one value. An element whose content is None is left out."""

    tag: str
    content: Any
    attributes: dict[str, Any] = field(default_factory=dict)

    def lines(self, indent: str) -> list[str]:
        if self.content is None:
            return []
        attributes = "".join(f' {name}="{escape(plain(value))}"' for name, value in self.attributes.items())
        if not isinstance(self.content, list):
            return [f"{indent}<{self.tag}{attributes}>{escape(plain(self.content), quote=False)}</{self.tag}>"]
        inner = [line for child in self.content for line in child.lines(indent + "  ")]
        return [f"{indent}<{self.tag}{attributes}>", *inner, f"{indent}</{self.tag}>"]


@dataclass(frozen=True)
class Comment:
    text: str

    def lines(self, indent: str) -> list[str]:
        # Two hyphens would end the comment.
        return [f"{indent}<!-- {re.sub('-(?=-)', '- ', plain(self.text))} -->"]


def document(root: Element) -> bytes:
    return "\n".join(['<?xml version="1.0" encoding="UTF-8"?>', *root.lines(""), ""]).encode()


def plain(value: Any) -> str:
    """Text that XML can hold, or a number without an exponent."""
    if isinstance(value, float):
        return f"{round(value, 10) + 0.0:.10f}".rstrip("0").rstrip(".")
    return _NOT_IN_XML.sub(" ", str(value))


def slug(name: str) -> str:
    """Letters, digits and hyphens only, as a file's name must be on any system and in DJI's libraries."""
    return re.sub(r"[\W_]+", "-", name)[:_LONGEST_SLUG].strip("-")
