"""The dock's choices for set-up, and its help when set-up fails."""

from __future__ import annotations

from typing import Any, Callable

from qgis.core import QgsSettings
from qgis.gui import QgsFileWidget
from qgis.PyQt.QtWidgets import QApplication, QLineEdit, QWidget

from uav_nest_planner.catalog.setup import DISK_MB, DOWNLOAD_MB, SETUP
from uav_nest_planner.plugin.dock.widgets import Fold, Notice, button, column, label, row, theme_icon, tooltip
from uav_nest_planner.plugin.engine import installed_python
from uav_nest_planner.plugin.icons import icon
from uav_nest_planner.plugin.setup.log import diagnosis
from uav_nest_planner.text import tr

_SETTINGS = "uavnest/setup/"


def invitation() -> str:
    if installed_python(even_if_outdated=True):
        return tr("This version of the plugin needs a few more packages. Set-up downloads only those.")
    return tr(
        "Before the first plan, the planning engine has to be installed in your QGIS profile. "
        "It downloads about {download} MB, and keeps about {disk} MB on disk.",
        download=DOWNLOAD_MB,
        disk=DISK_MB,
    )


class SetupOptions(Fold):
    """The choices belong to the computer rather than to a project, so QGIS's settings keep them."""

    def __init__(self) -> None:
        content = QWidget()
        super().__init__(content)
        self.header.setText(tr("Set-up options"))
        self.python, self.mirror, self.wheels = QgsFileWidget(), QLineEdit(), QgsFileWidget()
        self.wheels.setStorageMode(QgsFileWidget.StorageMode.GetDirectory)
        self.python.lineEdit().setPlaceholderText(tr("Found automatically"))
        self.mirror.setPlaceholderText("https://…/simple")
        self.wheels.lineEdit().setPlaceholderText(tr("Only without a network"))
        layout = column(content)
        for name, control in (("PYTHON", self.python), ("MIRROR", self.mirror), ("WHEELS", self.wheels)):
            parameter = SETUP.parameter(name)
            (control.setText if control is self.mirror else control.setFilePath)(
                QgsSettings().value(_SETTINGS + name.lower(), "", str)
            )
            control.setAccessibleName(parameter.title)
            control.setToolTip(tooltip(tr(parameter.help)))
            line = row(label(parameter.title), control)
            line.setStretch(0, 9)
            line.setStretch(1, 11)
            layout.addLayout(line)
        tip = tr("Versions, and how the last set-up went, for a bug report. It holds no passwords.")
        self.copy_button = button(tr("Copy a diagnosis"), theme_icon("mActionEditCopy"), _copy_diagnosis, tip)
        layout.addLayout(row(None, self.copy_button))

    def parameters(self, fetch_python: bool = False) -> dict[str, Any]:
        chosen = {"PYTHON": self.python.filePath(), "MIRROR": self.mirror.text(), "WHEELS": self.wheels.filePath()}
        chosen = {name: value.strip() for name, value in chosen.items()}
        for name, value in chosen.items():
            has_password = name == "MIRROR" and "@" in value
            QgsSettings().setValue(_SETTINGS + name.lower(), "" if has_password else value)
        given = {name: value for name, value in chosen.items() if value}
        return {**given, "FETCH_PYTHON": fetch_python, "COMPILE_LATER": True}

    def offer_help(self, notice: Notice, errors: list[str], set_up: Callable[[bool], None]) -> None:
        """Under the notice of a failed set-up. Pressing the button is the consent to fetch a Python."""
        self.header.setChecked(True)
        if any("FETCH_PYTHON" in error for error in errors):
            notice.offer(tr(SETUP.parameter("FETCH_PYTHON").label), icon("setup"), lambda: set_up(True))
        else:
            notice.offer(tr("Copy a diagnosis"), theme_icon("mActionEditCopy"), _copy_diagnosis)


def _copy_diagnosis() -> None:
    QApplication.clipboard().setText(diagnosis())
