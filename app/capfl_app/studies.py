"""Studies for one question after another, with travel measured again only when it must be."""

import json
from collections import OrderedDict

from capfl_app.options import RECORDS
from capfl_app.question import options_of, stamps
from capfl_geo.progress import OnProgress
from capfl_geo.scenario.scenario import Scenario
from capfl_geo.study.preparation import prepare
from capfl_geo.study.study import Study
from capfl_geo.travel import Travel

MOST_TABLES = 2


class Studies:
    def __init__(self) -> None:
        self._travel: OrderedDict[tuple[str, str], Travel] = OrderedDict()

    def of(self, scenario: Scenario, progress: OnProgress) -> Study:
        places = _places_key(scenario)
        # Routing stops at the travel limit. So a table serves its own limit, or every limit if it had none.
        limit = "" if scenario.roads is None or scenario.max_travel is None else str(scenario.max_travel)
        key = (places, "") if (places, "") in self._travel else (places, limit)
        travel = self._travel.pop(key, None)
        while len(self._travel) >= MOST_TABLES:
            self._travel.popitem(last=False)
        if travel is not None:
            self._travel[key] = travel
        study = prepare(scenario, progress, travel)
        self._travel[key] = study.travel
        return study


def _places_key(scenario: Scenario) -> str:
    """All that decides the table of travel. Without a file of sites, the question chooses the candidates."""
    steps = ("travel", "layers") if scenario.sites is None else ("travel",)
    options = {name: value for name, value in options_of(scenario).items() if RECORDS[name].changes in steps}
    count = scenario.max_sites if scenario.sites is None else None
    return json.dumps([options, count, stamps(options)], sort_keys=True)
