"""A result as a notebook shows it."""

from capfl_geo.export.markup import render
from capfl_geo.export.question import question_and_answer
from capfl_geo.export.result_tables import ResultTables
from capfl_geo.export.row_names import names_of
from capfl_geo.export.summary import cost_parts
from capfl_geo.export.verdict import verdict

MOST_SITES = 20


def summary_html(tables: ResultTables) -> str:
    open_sites = tables.sites.assign(name=names_of(tables, "sites"))[tables.sites["open"]]
    return render(
        "notebook.html",
        summary=tables.summary,
        answered=question_and_answer(tables.summary, tables.settings),
        cost_parts={part: cost for part, cost in cost_parts(tables.summary).items() if cost},
        num_sites=len(tables.sites),
        num_left_out=int((tables.clients["unserved"] > 0).sum()),
        shown=open_sites.head(MOST_SITES).fillna({"capacity": -1}).to_dict("records"),
        verdict=verdict(tables),
    )
