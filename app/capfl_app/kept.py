"""Writing a plan out: as a result folder, as a download, or in a comparison."""

import shutil
import tempfile
import threading
from dataclasses import replace
from pathlib import Path

import capfl_maps
from capfl_app.answer import Answer, compared
from capfl_app.options import FILES
from capfl_app.question import name_of, options_of, with_sources
from capfl_app.work import SCRATCH
from capfl_geo.errors import InputError
from capfl_geo.export import ResultTables
from capfl_geo.export.formats.gis_files import GEOPACKAGE
from capfl_geo.layers import files_of
from capfl_geo.results.result_folder import WORKBOOK, write_tables
from capfl_geo.results.save import save_tables
from capfl_geo.results.terrain import with_catchments
from capfl_maps.files import COMPARISON, EXTRAS, MAP, REPORT
from capfl_maps.plan_pages import write_plan
from capfl_maps.view import view_of

FOLDER = "plan.zip"
DOWNLOADS = {
    REPORT: "Report",
    EXTRAS["pdf"]: "Report as a PDF",
    MAP: "Interactive map",
    GEOPACKAGE: "GIS layers",
    WORKBOOK: "Workbook",
    FOLDER: "Result folder, with inputs",
}

_DRAWING = threading.Lock()
"""matplotlib's settings belong to the whole process, so one page is drawn at a time."""


def save_answer(answer: Answer, folder: Path, *, copy_from: Path | None, title: str | None = None) -> None:
    """Write an ordinary result folder, with copies of the inputs in `copy_from`. None copies every input."""

    def copied(source: str) -> str:
        if copy_from and not Path(source).is_relative_to(copy_from):
            return source
        inputs, files = folder / "inputs", files_of(source)
        while any(copies.get(inputs / file.name, file) != file for file in files):  # two files of one name
            inputs /= "other"
        inputs.mkdir(parents=True, exist_ok=True)
        if files[0].is_dir():
            shutil.copytree(files[0], inputs / files[0].name, dirs_exist_ok=True)
        else:
            for file in files:
                shutil.copyfile(file, inputs / file.name)
        copies.update({inputs / file.name: file for file in files})
        return str(inputs / name_of(source))

    copies: dict[Path, Path] = {}
    folder.mkdir(parents=True)
    try:
        named = {name: value for name, value in options_of(answer.scenario).items() if name in FILES}
        heading = {"title": title} if title and not answer.scenario.title else {}
        settings = answer.tables.settings | with_sources(named, copied) | heading
        with _DRAWING:
            save_tables(replace(answer.tables, settings=settings), folder, capfl_maps.PAGES)
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise


def download(answer: Answer, name: str, scratch: Path) -> Path:
    """Write one of `DOWNLOADS` into an empty folder."""
    if name == FOLDER:
        save_answer(answer, scratch / "plan", copy_from=None)
        shutil.make_archive(str(scratch / "plan"), "zip", scratch, "plan")
    elif name in (GEOPACKAGE, WORKBOOK):
        write_tables(with_catchments(answer.tables), scratch, [name.rpartition(".")[2]])
    elif name in DOWNLOADS:
        with _DRAWING:
            write_plan(view_of(answer.tables), scratch, [name])
    if name not in DOWNLOADS or not (scratch / name).is_file():
        raise InputError(f"There is no {name} for this plan. A map needs clients or sites with places.")
    return scratch / name


def comparison_page(before: ResultTables, after: ResultTables, names: tuple[str, str], home: Path) -> str:
    with _DRAWING, tempfile.TemporaryDirectory(dir=home, prefix=SCRATCH) as scratch:
        capfl_maps.write_comparison(replace(compared(before, after), names=names), scratch)
        return Path(scratch, COMPARISON).read_text(encoding="utf-8")
