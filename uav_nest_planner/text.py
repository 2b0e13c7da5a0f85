"""Wording shared by every message: translation, numbers and lists of names."""

from __future__ import annotations

import gettext
import re
from collections.abc import Iterable

from uav_nest_planner.errors import InputError
from uav_nest_planner.paths import shipped

DOMAIN = "uav_nest_planner"
ENGLISH = "en"
_TRADITIONAL_REGIONS = {"tw", "hk", "mo"}

_language = ENGLISH
_translation = gettext.NullTranslations()


def languages() -> list[str]:
    """The languages on offer, such as en and zh_CN."""
    return [ENGLISH, *sorted(path.parents[1].name for path in shipped("i18n").glob(f"*/LC_MESSAGES/{DOMAIN}.mo"))]


def language() -> str:
    """The language in use, one of `languages()`."""
    return _language


def language_for(locale: str) -> str | None:
    """The language on offer that a locale such as zh-Hans, zh_CN.UTF-8 or en_GB stands for, if there is one."""
    tongue, *details = re.split("[-_]", re.split("[.@]", locale.strip().lower())[0])
    if tongue == "zh":
        # A written script outranks the region: zh_Hans_HK is Simplified.
        traditional = "hant" in details or ("hans" not in details and _TRADITIONAL_REGIONS.intersection(details))
        details = ["tw" if traditional else "cn"]
    offered = {name.lower(): name for name in languages()}
    wanted = [*(f"{tongue}_{detail}" for detail in details), tongue]
    return next((offered[name] for name in wanted if name in offered), None)


def use_language(locale: str) -> None:
    """Translate from now on, in the whole process. It takes "en", "zh_CN" or another spelling of those."""
    global _language, _translation
    found = language_for(locale)
    if found is None:
        offered = joined(languages())
        raise InputError(
            tr('There is no translation for "{locale}". Give one of {names}.', locale=locale, names=offered)
        )
    _language = found
    # gettext rather than Qt, because the engine has no Qt.
    if found == ENGLISH:
        _translation = gettext.NullTranslations()
        return
    # Not gettext.translation(), which would remember the last release's file after an upgrade.
    with (shipped("i18n") / found / "LC_MESSAGES" / f"{DOMAIN}.mo").open("rb") as stream:
        _translation = gettext.GNUTranslations(stream)


def tr(template: str, /, **values: object) -> str:
    """Translate a literal template, then fill it in. Braces in the values stay as they are."""
    translated = _translation.gettext(template) if template else ""
    return translated.format(**values) if values else translated


def translatable(template: str, /) -> str:
    """Mark a literal that waits in a table or constant for `tr()`, so that translators are given it."""
    return template


def figure(value: float) -> str:
    """A number for a sentence: 3,420 or 12.5 or 0.0042."""
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def joined(items: Iterable[object], separator: str = ", ") -> str:
    """All the items, with the language's own mark for ", " (names), "; " (clauses) or " " (sentences)."""
    pair = {", ": tr("{first}, {second}"), "; ": tr("{first}; {second}"), " ": tr("{sentence} {next_sentence}")}
    # A translation cannot be empty, as the mark between Chinese sentences is; so it comes between two placeholders.
    return re.sub(r"\{\w+\}", "", pair.get(separator, separator)).join(str(item) for item in items)


def listing(items: Iterable[object], most: int = 5, separator: str = ", ") -> str:
    """The first few items, and how many more there are."""
    everything = list(items)
    shown = joined(everything[:most], separator)
    if len(everything) <= most:
        return shown
    return tr("{items} and {count} more", items=shown, count=f"{len(everything) - most:,}")
