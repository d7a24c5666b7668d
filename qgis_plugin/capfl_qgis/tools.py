"""The tools of the toolbox. Each but the last runs one command of capfl."""

from __future__ import annotations

import contextlib
import inspect
import json
import re
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, ClassVar

from qgis import core

from .copies import unused
from .form import Form, definition_of
from .messages import Messages
from .parameters import arguments_for, labels_of, parameters_of
from .processes import Failure, run
from .result_layers import LAYERS, group_for, layers_of, load_on_completion

Values = Mapping[str, Any]

# In a CSV file, capfl puts an apostrophe before an id that a spreadsheet would run as a formula.
_MARKED_AS_TEXT = re.compile(r"'+\s*[=+@-]")


class Tool(core.QgsProcessingAlgorithm):
    """The docstring of each tool is the help beside its dialog."""

    identifier: ClassVar[str]
    title: ClassVar[str]

    def name(self) -> str:
        return self.identifier

    def displayName(self) -> str:
        return self.title

    def shortHelpString(self) -> str:
        return "\n".join(
            " ".join(part.split()) for part in inspect.cleandoc(self.__doc__ or "").split("\n\n")
        )

    def icon(self) -> Any:
        return self.provider().icon()

    def createInstance(self) -> Tool:
        return type(self)()

    def processAlgorithm(self, values: Values, context: Any, feedback: Any) -> dict[str, Any]:
        try:
            return self.work(values, context, feedback)
        except (Failure, OSError) as failure:
            raise core.QgsProcessingException(str(failure)) from None

    def work(self, values: Values, context: Any, feedback: Any) -> dict[str, Any]:
        raise NotImplementedError


class CommandTool(Tool):
    command: ClassVar[str]
    required: ClassVar[tuple[str, ...]] = ("CLIENTS", "SITES")

    def initAlgorithm(self, configuration: Any = None) -> None:
        for parameter in parameters_of(self.command):
            self.addParameter(definition_of(parameter, is_required=parameter.name in self.required))

    def run_capfl(self, form: Form, feedback: Any, *own_arguments: str) -> Messages:
        capfl, parameters = self.provider().capfl(), parameters_of(self.command)
        messages = Messages(feedback, labels_of(parameters), form.folder)
        arguments = [*arguments_for(parameters, form.value_of), *own_arguments]
        feedback.pushCommandInfo(" ".join([capfl, self.command, *arguments]))
        with tempfile.TemporaryDirectory() as scratch:
            stop_file = Path(scratch, "stop")
            command = [capfl, self.command, *arguments, "--progress=json", f"--stop-file={stop_file}"]
            status = run(command, messages.read, feedback.isCanceled, stop_file)
        if status != 0:
            raise Failure(messages.error or f"capfl ended with the status {status}, and did not say why.")
        return messages


class PlanTool(CommandTool):
    """A tool whose result is a plan's folder."""

    group_name: ClassVar[str]
    PAGES: ClassVar = {"REPORT": "report.html", "MAP": "map.html"}

    def initAlgorithm(self, configuration: Any = None) -> None:
        super().initAlgorithm()
        self.addParameter(
            core.QgsProcessingParameterBoolean("LOAD", "Add the plan's layers to the map", True)
        )
        self.addParameter(core.QgsProcessingParameterFolderDestination("OUTPUT", "Result folder"))
        for name, output in LAYERS.items():
            self.addOutput(core.QgsProcessingOutputVectorLayer(output, name.capitalize()))
        for output in self.PAGES:
            self.addOutput(core.QgsProcessingOutputHtml(output, output.capitalize()))
        self.addOutput(core.QgsProcessingOutputString("ANSWER", "Answer"))
        for output in ("AIM_VALUE", "COST", "LOWER_BOUND", "GAP", "OPEN_SITES"):
            self.addOutput(core.QgsProcessingOutputNumber(output, output.capitalize().replace("_", " ")))

    def work(self, values: Values, context: Any, feedback: Any) -> dict[str, Any]:
        folder = Path(self.parameterAsString(values, "OUTPUT", context)).absolute()
        # An earlier plan may be open on the map, so it is never replaced.
        if folder.is_dir() and any(folder.iterdir()):
            folder = unused(folder / "plan")
            feedback.pushWarning(f"The result folder is not empty, so the plan goes into {folder}.")
        # The copies stay with the plan, so that `capfl verify` and `capfl run` find them.
        form = Form(self, values, context, feedback, folder / "inputs")
        try:
            messages = self.run_capfl(form, feedback, "--formats=gpkg", f"--out={folder}")
        except Failure:
            shutil.rmtree(folder / "inputs", ignore_errors=True)
            with contextlib.suppress(OSError):
                folder.rmdir()
            raise
        summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
        for notice in summary.get("notices", ()):
            messages.warn(notice)

        layers = layers_of(folder)
        results = {
            "OUTPUT": str(folder),
            **{output: layer.source() for output, layer in layers.items()},
            **{output: str(folder / page) for output, page in self.PAGES.items() if page in summary["files"]},
            "ANSWER": summary["answer"],
            "AIM_VALUE": summary["aim"]["value"],
            "COST": summary["cost"]["total"],
            "LOWER_BOUND": summary["lower_bound"],
            "GAP": summary["gap"],
            "OPEN_SITES": len(summary["open_sites"]),
        }
        if feedback.isCanceled():
            feedback.pushWarning(f"QGIS counts Cancel as a failure, but the best plan so far is in {folder}.")
        if self.parameterAsBoolean(values, "LOAD", context) and context.project():
            group = group_for(self.parameterAsString(values, "TITLE", context) or self.group_name, summary)
            if feedback.isCanceled():
                self.provider().late_loader.stopped.emit(str(folder), group)
            else:
                load_on_completion(layers, group, context)
        return results


class LayerTool(CommandTool):
    """A tool whose result is one layer, which may go wherever QGIS can write."""

    output_label: ClassVar[str]
    output_type: ClassVar[Any]
    file_name: ClassVar[str]

    def initAlgorithm(self, configuration: Any = None) -> None:
        super().initAlgorithm()
        self.addParameter(
            core.QgsProcessingParameterFeatureSink("OUTPUT", self.output_label, self.output_type)
        )

    def work(self, values: Values, context: Any, feedback: Any) -> dict[str, Any]:
        # QGIS makes a new folder for this name, and removes it when it closes.
        file = Path(core.QgsProcessingUtils.generateTempFilename(self.file_name, context))
        self.run_capfl(
            Form(self, values, context, feedback, file.parent / "inputs"), feedback, f"--out={file}"
        )
        layer = self.layer_of(file)
        sink, destination = self.parameterAsSink(
            values, "OUTPUT", context, layer.fields(), layer.wkbType(), layer.crs()
        )
        if sink is None:
            raise Failure(self.invalidSinkError(values, "OUTPUT"))
        for feature in self.features_of(layer):
            if feedback.isCanceled():
                raise Failure("The tool was cancelled, and its result is not complete.")
            if not sink.addFeature(feature, core.QgsFeatureSink.Flag.FastInsert):
                raise Failure(self.writeFeatureError(sink, values, "OUTPUT"))
        return {"OUTPUT": destination}

    def layer_of(self, file: Path) -> Any:
        return core.QgsVectorLayer(str(file), self.output_label, "ogr")

    def features_of(self, layer: Any) -> Iterator[Any]:
        yield from layer.getFeatures()


class PlanSites(PlanTool):
    """Chooses which sites to open and whom each one serves, and proves how close to the best that plan is.

    Give the clients, and a reason not to open every site: a number of sites, opening costs, or an aim. With
    no sites, the clients' places are the candidates. With no roads, travel is in straight lines.

    Cancel stops the search, and keeps the best plan so far. Rest the pointer on a box to read what it means.
    """

    identifier, title, command = "plan", "Plan sites", "solve"
    required, group_name = ("CLIENTS",), "Plan"


class EvaluateSites(PlanTool):
    """Prices the sites that you have, so that you can set a plan against them.

    All the sites are open, or the selected ones, or those that you name. Clients are assigned at the least
    cost, unless a field says which site serves each of them today.
    """

    identifier, title, command = "evaluate", "Evaluate today's sites", "evaluate"
    group_name = "Today"


class PlaceCandidates(LayerTool):
    """Places candidate sites where the demand is: at clients' places or, with roads, on the roads.

    Use the result as the sites of "Plan sites".
    """

    identifier, title, command = "candidates", "Place candidates", "candidates"
    required = ("CLIENTS", "COUNT")
    output_label, output_type = "Candidates", core.QgsProcessing.SourceType.TypeVectorPoint
    file_name = "candidates.gpkg"


class TravelTable(LayerTool):
    """Lists the km and minutes between every client and every site. They are empty where there is no route.

    "Plan sites" takes the result as its matrix.
    """

    identifier, title, command = "distances", "Travel table", "distances"
    output_label, output_type = "Travel", core.QgsProcessing.SourceType.TypeVector
    file_name = "travel.csv"

    def layer_of(self, file: Path) -> Any:
        # GDAL reads the columns' types from this file. Ids are text, so that 007 stays 007.
        file.with_suffix(".csvt").write_text("String,String,Real,Real\n", encoding="ascii")
        return super().layer_of(file)

    def features_of(self, layer: Any) -> Iterator[Any]:
        for feature in layer.getFeatures():
            for field in ("client_id", "site_id"):
                if _MARKED_AS_TEXT.match(feature[field]):
                    feature[field] = feature[field][1:]
            yield feature


class Install(Tool):
    """Installs the copy of capfl that came with this plugin. The other tools need it, or your own capfl.

    It goes into a private Python environment in your QGIS profile, and leaves the Python of QGIS as it is.
    Its libraries are downloaded from PyPI, and take about 1 GB of disk.
    """

    identifier, title = "install", "Install capfl"

    def initAlgorithm(self, configuration: Any = None) -> None:
        self.addOutput(core.QgsProcessingOutputString("COMMAND", "The capfl command"))

    def work(self, values: Values, context: Any, feedback: Any) -> dict[str, Any]:
        installation = self.provider().installation
        feedback.setProgressText(f"Installing {installation.wheel.name} into {installation.folder}")
        installation.install(feedback.pushConsoleInfo, feedback.isCanceled)
        return {"COMMAND": str(installation.command)}


TOOLS = (PlanSites, EvaluateSites, PlaceCandidates, TravelTable, Install)
