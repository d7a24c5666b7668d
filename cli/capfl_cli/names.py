"""How clients and sites are named in the terminal."""

import pandas as pd


def id_and_name(rows: pd.DataFrame) -> pd.Series:
    """The id, which options take, and the name beside it if there is one."""
    names = [name.removesuffix(f" ({row_id})") for row_id, name in zip(rows["id"], rows["name"], strict=True)]
    return rows["id"].where(
        rows["id"] == names, rows["id"] + " " + pd.Series(names, rows.index, dtype=object)
    )
