"""Parameters as QGIS defines them, and what the planner chose for each."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from qgis import core

from .copies import copy_of, osm_file_of
from .parameters import Parameter
from .processes import Failure

_Source = core.QgsProcessing.SourceType
_GEOMETRIES = {"ROADS": _Source.TypeVectorLine, "WITHIN": _Source.TypeVectorPolygon}


def definition_of(parameter: Parameter, *, is_required: bool) -> Any:
    name, label, kind = parameter.name, parameter.label, parameter.type
    if kind == "layer":
        made = core.QgsProcessingParameterFeatureSource(
            name, label, [_GEOMETRIES.get(name, _Source.TypeVector)]
        )
    elif kind == "layers":
        made = core.QgsProcessingParameterMultipleLayers(name, label, _Source.TypeVectorAnyGeometry)
    elif kind == "file":
        made = core.QgsProcessingParameterFile(name, label)
    elif kind == "field":
        made = core.QgsProcessingParameterField(name, label, parentLayerParameterName=parameter.layer)
    elif kind in ("number", "whole"):
        types = core.QgsProcessingParameterNumber.Type
        made = core.QgsProcessingParameterNumber(
            name, label, types.Integer if kind == "whole" else types.Double, minValue=0
        )
    elif kind in ("choice", "choices"):
        made = core.QgsProcessingParameterEnum(
            name, label, parameter.choices, allowMultiple=kind == "choices", usesStaticStrings=True
        )
    elif kind == "switch":
        made = core.QgsProcessingParameterBoolean(name, label)
    else:
        made = core.QgsProcessingParameterString(name, label, multiLine=kind == "lines")
    made.setDefaultValue(parameter.default)
    made.setHelp(parameter.help)
    flags = core.QgsProcessingParameterDefinition.Flag
    if parameter.default is None and not is_required:
        made.setFlags(made.flags() | flags.FlagOptional)
    if parameter.is_advanced:
        made.setFlags(made.flags() | flags.FlagAdvanced)
    return made


class Form:
    """The values of one run of a tool. Layers are copied into `folder`."""

    def __init__(
        self, tool: Any, values: Mapping[str, Any], context: Any, feedback: Any, folder: Path
    ) -> None:
        self._tool, self._values, self.folder = tool, values, folder
        self._context, self._feedback = context, feedback

    def value_of(self, parameter: Parameter) -> Any:
        """What was chosen, or None. A layer is given as the path of its copy."""
        given, tool = self._values.get(parameter.name), self._tool
        if given is None or given == core.NULL or given in ("", []):
            return None
        asked = (self._values, parameter.name, self._context)
        if parameter.type == "layer":
            return self._layer(parameter)
        if parameter.type == "layers":
            return [
                self._copy(layer, core.QgsFeatureRequest()) for layer in tool.parameterAsLayerList(*asked)
            ]
        readers = {
            "file": tool.parameterAsFile,
            "number": tool.parameterAsDouble,
            "whole": tool.parameterAsDouble,  # capfl refuses 2.5 sites, where QGIS would round
            "choices": tool.parameterAsEnumStrings,
            "switch": tool.parameterAsBoolean,
        }
        return readers.get(parameter.type, tool.parameterAsString)(*asked)

    def _layer(self, parameter: Parameter) -> Path:
        asked = (self._values, parameter.name, self._context)
        if (source := self._tool.parameterAsSource(*asked)) is None:
            raise Failure(self._tool.invalidSourceError(self._values, parameter.name))
        if parameter.name == "ROADS" and (file := osm_file_of(self._tool.parameterAsVectorLayer(*asked))):
            self._feedback.pushInfo(f"The roads are read from all of {file}, with its turn restrictions.")
            return file
        # QGIS would stop at a polygon that crosses itself, or drop it. capfl needs only a point within.
        source.setInvalidGeometryCheck(core.QgsFeatureRequest.InvalidGeometryCheck.GeometryNoCheck)
        request = core.QgsFeatureRequest()
        if getattr(self._values[parameter.name], "selectedFeaturesOnly", False):
            request.addOrderBy("$id")  # a selection has no order, and clients with no ids are numbered by it
        return self._copy(source, request)

    def _copy(self, source: Any, request: Any) -> Path:
        self._feedback.setProgressText(f"Copying {source.sourceName()}")
        return copy_of(source, request, self.folder, self._context, self._feedback.isCanceled)
