"""Which language the plugin speaks."""

from __future__ import annotations

import os

from qgis.core import QgsApplication, QgsSettings
from qgis.PyQt.QtCore import QLocale

from uav_nest_planner.text import ENGLISH, language_for, use_language


def follow_qgis_language() -> None:
    """Speak QGIS's language, or the one in UAVNEST_LANGUAGE; English where we have no translation."""
    use_language(language_for(os.environ.get("UAVNEST_LANGUAGE") or _qgis_locale()) or ENGLISH)


def _qgis_locale() -> str:
    """QgsApplication.locale() alone overlooks `--lang`, and cuts the system's zh_TW down to zh."""
    shown = QgsApplication.instance().translation()  # empty in qgis_process
    if shown:
        return shown
    overridden = QgsSettings().value("locale/overrideFlag", False, bool)
    return QgsApplication.locale() if overridden else QLocale.system().name()
