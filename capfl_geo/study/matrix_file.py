"""A scenario's matrix, which is opened once though the layers and the travel may both need it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from capfl_geo.layers import Layer, Matrix, open_matrix, read_matrix
from capfl_geo.layers.matrix import MatrixOptions, SiteNames, id_column_in, site_names
from capfl_geo.layers.table import Table, text_of
from capfl_geo.progress import OnProgress, Progress
from capfl_geo.scenario.scenario import Scenario


@dataclass(frozen=True, eq=False)
class MatrixFile:
    scenario: Scenario

    @property
    def name(self) -> str:
        return self._table.findings.name

    def id_column_of(self, layer: Layer) -> str | None:
        """For a layer that has no ids yet, the column whose values the matrix uses."""
        if self.scenario.matrix is None or "id" in layer.source_columns:
            return None
        return id_column_in(self._table, layer)

    def site_names(self, clients: Layer) -> SiteNames:
        source, table = self.scenario.matrix, self._table
        if isinstance(source, pd.DataFrame) and source.index.names == [None]:
            # An index of 0, 1, 2 holds the clients if it has their ids and no column does.
            in_index, *in_columns = (
                set(clients.ids) <= set(map(text_of, cells))
                for cells in (source.index, *(cells for _, cells in source.items()))
            )
            if in_index and not any(in_columns):
                table = open_matrix(source.rename_axis(index="client_id"))
        return site_names(table, clients, MatrixOptions(**self._options))

    def read(self, clients: Layer, sites: Layer, progress: OnProgress) -> Matrix | None:
        if (source := self.scenario.matrix) is None:
            return None
        progress(Progress("Reading the matrix"))
        # A data frame is taken afresh, since its index may turn out to hold the clients.
        if "_table" in vars(self) and not isinstance(source, pd.DataFrame):
            source = self._table
        return read_matrix(source, clients, sites, encoding=self.scenario.encoding, **self._options)

    @cached_property
    def _table(self) -> Table:
        return open_matrix(self.scenario.matrix, self.scenario.encoding)

    @property
    def _options(self) -> dict[str, Any]:
        own = {name: f"matrix_{name}" for name in ("value", "client", "site", "rows", "unit")}
        keywords = own | {name: name for name in ("no_route", "measure", "decimal")}
        return {name: getattr(self.scenario, keyword) for name, keyword in keywords.items()}
