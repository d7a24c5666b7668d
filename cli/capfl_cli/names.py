"""How clients and sites are named in the terminal."""

import pandas as pd


def id_and_name(rows: pd.DataFrame) -> pd.Series:
    """The id, which options take, and the name beside it if there is one."""
    return rows["id"].where(rows["name"] == rows["id"], rows["id"] + " " + rows["name"])
