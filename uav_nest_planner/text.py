"""Wording shared by every message: translation, numbers and lists of names."""

from __future__ import annotations

import gettext
from collections.abc import Iterable

from uav_nest_planner.paths import shipped

_translation = gettext.NullTranslations()


def use_language(language: str) -> None:
    """Translate from now on. gettext rather than Qt, because the engine has no Qt."""
    global _translation
    _translation = gettext.translation("uav_nest_planner", shipped("i18n"), [language], fallback=True)


def tr(template: str, /, **values: object) -> str:
    """Translate a literal template, then fill it in. Braces in the values stay as they are."""
    translated = _translation.gettext(template) if template else ""
    return translated.format(**values) if values else translated


def figure(value: float) -> str:
    """A number for a sentence: 3,420 or 12.5 or 0.0042."""
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def listing(items: Iterable[object], most: int = 5, separator: str = ", ") -> str:
    """The first few items, and how many more there are."""
    texts = [str(item) for item in items]
    shown = separator.join(texts[:most])
    if len(texts) <= most:
        return shown
    return tr("{items} and {count} more", items=shown, count=f"{len(texts) - most:,}")
