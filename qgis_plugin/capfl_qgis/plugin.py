"""The provider of the tools, its one setting, and the offer to install capfl."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from processing.core.ProcessingConfig import ProcessingConfig, Setting
from qgis.core import Qgis, QgsApplication, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QPushButton

from .installation import Installation, find_capfl, usable_capfl
from .result_layers import LateLoader
from .tools import TOOLS

HERE = Path(__file__).parent
SETTING = "CAPFL_COMMAND"


class Provider(QgsProcessingProvider):
    def __init__(self) -> None:
        super().__init__()
        # QGIS empties the plugin's folder at each update, so the environment lies beside it in the profile.
        folder = Path(QgsApplication.qgisSettingsDirPath(), "capfl-environment")
        self.installation = Installation(next(HERE.glob("capfl-*.whl")), folder)
        self.late_loader = LateLoader()

    def id(self) -> str:
        return "capfl"

    def name(self) -> str:
        return "capfl"

    def icon(self) -> Any:
        return QIcon(str(HERE / "icon.svg"))

    def load(self) -> bool:
        ProcessingConfig.settingIcons[self.name()] = self.icon()
        ProcessingConfig.addSetting(
            Setting(self.name(), SETTING, "Your own capfl command", "", valuetype=Setting.FILE)
        )
        ProcessingConfig.readSettings()
        self.refreshAlgorithms()
        return True

    def unload(self) -> None:
        ProcessingConfig.removeSetting(SETTING)

    def loadAlgorithms(self) -> None:
        for tool in TOOLS:
            self.addAlgorithm(tool())

    def has_capfl(self) -> bool:
        return find_capfl(ProcessingConfig.getSetting(SETTING) or "", self.installation) is not None

    def capfl(self) -> str:
        return usable_capfl(ProcessingConfig.getSetting(SETTING) or "", self.installation)


class Plugin:
    def __init__(self, iface: Any) -> None:
        self.iface, self.provider = iface, Provider()

    def initProcessing(self) -> None:
        QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        self.initProcessing()
        self.offer_to_install_if_missing()

    def unload(self) -> None:
        QgsApplication.processingRegistry().removeProvider(self.provider)

    def offer_to_install_if_missing(self) -> None:
        from processing import execAlgorithmDialog

        if self.provider.has_capfl():
            return
        bar = self.iface.messageBar()
        offer = bar.createMessage("capfl", "Its tools need the program capfl, which comes with the plugin.")
        button = QPushButton("Install capfl…", offer)
        button.clicked.connect(lambda: execAlgorithmDialog("capfl:install") and bar.popWidget(offer))
        offer.layout().addWidget(button)
        bar.pushWidget(offer, Qgis.MessageLevel.Info, 0)
