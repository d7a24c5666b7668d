"""A result as a notebook shows it."""

from capfl_geo.export.markup import render
from capfl_geo.export.result_tables import ResultTables
from capfl_geo.export.verdict import verdict

MOST_SITES = 20


def summary_html(tables: ResultTables) -> str:
    open_sites = tables.sites[tables.sites["open"]]
    return render(
        "notebook.html",
        summary=tables.summary,
        num_sites=len(tables.sites),
        num_left_out=int(tables.clients["reason"].notna().sum()),
        shown=open_sites.head(MOST_SITES).fillna({"capacity": -1}).to_dict("records"),
        verdict=verdict(tables),
    )
