"""What the planner said about a matrix."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from capfl_geo.layers.table import Table


@dataclass(frozen=True)
class MatrixOptions:
    """The first five fields are the options --matrix-value, --matrix-client and so on."""

    value: str | None = None
    client: str | None = None
    site: str | None = None
    rows: str | None = None
    unit: str | None = None
    no_route: Sequence[str] = ()
    measure: str | None = None
    decimal: str | None = None

    def checked(self, table: Table) -> "MatrixOptions":
        """The options with each column as the table spells it. client_id and site_id need no option."""
        columns = {}
        for name in ("value", "client", "site"):
            if (typed := getattr(self, name)) is not None:
                columns[name] = table.column(typed, f"--matrix-{name}")
        table.findings.close()
        if len(set(columns.values())) < len(columns):
            raise table.findings.error(
                "--matrix-client, --matrix-site and --matrix-value must each name another column."
            )
        if self.rows is not None and columns.keys() - {self.rows.removesuffix("s")}:
            other = min(columns.keys() - {self.rows.removesuffix("s")})
            raise table.findings.error(
                f"--matrix-rows {self.rows} is for a wide matrix, where --matrix-{other} has no meaning. "
                "Leave out one of them."
            )
        for name in () if self.rows else ("client", "site"):
            if found := [column for column in table.named([f"{name}id"]) if column not in columns.values()]:
                columns.setdefault(name, found[0])
        return replace(self, **columns)  # type: ignore[arg-type]
