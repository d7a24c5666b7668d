"""The dialog, batches, the modeler and qgis_process."""

import json
import os
import random
import subprocess
from pathlib import Path

import pytest
from planner import NO_PAGES, column, dialog_for, run, scratch_layer, summary_of, wait_until
from qgis.core import (
    QgsProcessingException,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
)
from qgis.PyQt.QtWidgets import QPushButton, QTextEdit


def layers_in(project):
    return [[node.layer() for node in group.findLayers()] for group in project.layerTreeRoot().findGroups()]


def test_the_dialog_puts_styled_layers_on_the_map_and_links_the_report(capfl, homes, plots, project):
    dialog = dialog_for("plan", CLIENTS=homes, SITES=plots, MAX_SITES=2, DEMAND_FIELD="people")
    dialog.runButton().click()
    wait_until(dialog.results)
    (layers,) = layers_in(project)
    assert [layer.name() for layer in layers] == ["Sites", "Clients", "Routes", "Catchments"]
    for layer in layers:
        assert [category.value() for category in layer.renderer().categories()][:2] == ["west", "mid"]
    assert layers[0].labelsEnabled()
    assert Path(dialog.results()["REPORT"]).is_file()
    assert "Open 2 of 3 sites" in dialog.findChild(QTextEdit, "txtLog").toPlainText()
    capfl("verify", dialog.results()["OUTPUT"])


def test_cancel_keeps_the_best_plan_so_far(project, tmp_path):
    draw = random.Random(1).randint
    rows = [
        (f"POINT({draw(500_000, 530_000)} {draw(5_500_000, 5_530_000)})", draw(1, 30)) for _ in range(900)
    ]
    hard = {"DEMAND_FIELD": "people", "CAPACITY": 200, "OPENING_COST": 900, "GAP": "0", "TIME_LIMIT": 9000}
    clients = scratch_layer("Homes", "people:integer", rows)
    dialog = dialog_for("plan", CLIENTS=clients, OUTPUT=str(tmp_path), **hard, **NO_PAGES)
    dialog.runButton().click()
    wait_until(lambda: ": cost " in dialog.findChild(QTextEdit, "txtLog").toPlainText())
    dialog.cancelButton().click()
    wait_until(lambda: dialog.runButton().isEnabled() and layers_in(project))
    assert summary_of(tmp_path)["stopped"] == "interrupt"
    assert sum(column(layers_in(project)[0][0], "open")) == len(summary_of(tmp_path)["open_sites"])


def test_cancel_before_any_plan_leaves_nothing(homes, project, tmp_path):
    dialog = dialog_for("plan", CLIENTS=homes, MAX_SITES=1, OUTPUT=str(tmp_path / "plan"))
    dialog.runButton().click()
    wait_until(lambda: "capfl solve" in dialog.findChild(QTextEdit, "txtLog").toPlainText())
    dialog.cancelButton().click()
    wait_until(dialog.runButton().isEnabled)
    assert (layers_in(project), list(tmp_path.iterdir())) == ([], [])


def test_a_batch_makes_a_plan_for_each_row(plugin, homes, plots, project, tmp_path):
    from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog

    dialog = BatchAlgorithmDialog(plugin.provider.algorithm("plan").create())
    panel = dialog.mainWidget()
    panel.addRow()
    for row in range(2):
        values = {"CLIENTS": homes.id(), "SITES": plots.id(), "MAX_SITES": row + 1, **NO_PAGES}
        for name, value in values.items():
            panel.wrappers[row][panel.parameter_to_column[name]].setParameterValue(
                value, dialog.processingContext()
            )
        folder = panel.tblParameters.cellWidget(row + 1, panel.parameter_to_column["OUTPUT"])
        folder.setValue(str(tmp_path / f"row{row}"))
    panel.checkLoadLayersOnCompletion.setChecked(True)
    dialog.runAlgorithm()
    wait_until(lambda: len(layers_in(project)) == 2)
    assert [len(summary_of(tmp_path / f"row{row}")["open_sites"]) for row in range(2)] == [1, 2]


def test_a_model_places_candidates_plans_and_goes_on_with_the_sites(homes):
    import processing

    sources = QgsProcessingModelChildParameterSource
    fixed, output_of = sources.fromStaticValue, sources.fromChildOutput
    model = QgsProcessingModelAlgorithm()
    for name, tool, inputs in [
        ("places", "capfl:candidates", {"CLIENTS": fixed(homes.id()), "COUNT": fixed(3)}),
        ("plan", "capfl:plan", {"CLIENTS": fixed(homes.id()), "SITES": output_of("places", "OUTPUT")}),
        ("open", "native:extractbyexpression", {"INPUT": output_of("plan", "PLAN_SITES")}),
    ]:
        step = QgsProcessingModelChildAlgorithm(tool)
        step.setChildId(name)
        more = {"plan": {"MAX_SITES": fixed(2)}, "open": {"EXPRESSION": fixed("open")}}.get(name, {})
        for parameter, source in (inputs | more).items():
            step.addParameterSources(parameter, [source])
        if name == "open":
            (result := QgsProcessingModelOutput("chosen")).setChildOutputName("OUTPUT")
            step.setModelOutputs({"chosen": result})
        model.addChildAlgorithm(step)
    model.updateDestinationParameters()
    assert processing.run(model, {"open:chosen": "TEMPORARY_OUTPUT"})["open:chosen"].featureCount() == 2


def test_qgis_process_takes_the_options_by_name(example, tmp_path):
    subprocess.run(["qgis_process", "plugins", "enable", "capfl_qgis"], check=True)
    layers = [f"--{name.upper()}={example / name}.shp" for name in ("clients", "sites")]
    options = ["--DEMAND_FIELD=parcels", "--MAX_SITES=3", "--FORMATS=none", f"--OUTPUT={tmp_path}"]
    printed = subprocess.check_output(["qgis_process", "--json", "run", "capfl:plan", *layers, *options])
    assert json.loads(printed)["results"]["OPEN_SITES"] == 3
    assert summary_of(tmp_path)["total_demand"] == 18318


def test_without_capfl_the_plugin_offers_to_install_it_or_takes_the_setting(plugin, homes, monkeypatch):
    from processing.core.ProcessingConfig import ProcessingConfig

    monkeypatch.setenv("PATH", os.defpath)
    plugin.offer_to_install_if_missing()
    assert plugin.iface.messageBar().currentItem().findChild(QPushButton).text() == "Install capfl…"
    with pytest.raises(QgsProcessingException, match='Run the tool "Install capfl"'):
        run("plan", CLIENTS=homes, MAX_SITES=1)
    monkeypatch.setattr(ProcessingConfig.settings["CAPFL_COMMAND"], "value", os.environ["CAPFL_COMMAND"])
    assert run("plan", CLIENTS=homes, MAX_SITES=1, **NO_PAGES)["OPEN_SITES"] == 1
