import json
from dataclasses import dataclass
from pathlib import Path

import pytest

from capfl_cli.app import main

CLIENTS = """\
id,lon,lat,pop,name
a,11.000,52.000,3,Alder
b,11.010,52.000,4,Birch
c,11.200,52.000,5,Cedar
d,11.210,52.000,2,Damson
far,11.600,52.000,1,Far Farm
"""
SITES = """\
id,lon,lat,room,rent
007,11.005,52.001,10,5
7,11.205,52.001,10,5
dear,11.100,52.100,10,900
"""


@dataclass(frozen=True)
class Ran:
    status: int
    out: str
    err: str

    @property
    def summary(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def capfl(capsys, tmp_path, monkeypatch):
    """Run a command line, in a folder that holds clients.csv and sites.csv. Later arguments are not split."""
    monkeypatch.chdir(tmp_path)
    Path("clients.csv").write_text(CLIENTS)
    Path("sites.csv").write_text(SITES)

    def run(line, *arguments):
        with pytest.raises(SystemExit) as exit:
            main([*line.split(), *map(str, arguments)])
        return Ran(exit.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture
def solve(capfl):
    """`capfl solve` on the two files, with no pages unless formats are given."""

    def run(options="", *arguments):
        usual = "solve clients.csv sites.csv --demand pop --capacity room --opening-cost rent --out plan"
        pages = "" if "--formats" in options else "--formats none"
        return capfl(f"{usual} {pages} {options}", *arguments)

    return run
