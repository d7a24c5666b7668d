"""capfl in the Processing toolbox of QGIS.

The plugin runs the ``capfl`` command and imports nothing of it, since capfl's GDAL would clash with that of
QGIS. It is written for Python 3.9, which QGIS 3.34 may bring.
"""

from typing import Any


def classFactory(iface: Any) -> Any:
    from .plugin import Plugin

    return Plugin(iface)
