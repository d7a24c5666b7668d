"""All aims and rules together, from the planner's tables to the result, against trying every plan."""

import pytest

import capfl_geo as capfl
from tests.tasks.rule_mixes import every_plan, mix

EXACT = {"gap": 0, "threads": 1, "formats": "none"}


def close_to(value):
    return pytest.approx(value, rel=1e-6, abs=1e-6)


def sizes_in(result):
    sites = result.sites[result.sites["open"]]
    return dict(zip(sites["site_id"], sites["size"].to_numpy(object, na_value=None), strict=True))


@pytest.mark.parametrize("seed", range(48))
def test_the_plan_is_the_best_there_is_and_its_folder_is_sound(seed, tmp_path):
    clients, sites, options = mix(seed)
    if not (plans := every_plan(clients, sites, options)):
        with pytest.raises(capfl.Infeasible):
            capfl.locate(clients, sites, **options, **EXACT)
        return
    result = capfl.locate(clients, sites, **options, **EXACT)
    summary = result.summary
    assert summary["status"] == "optimal"
    assert (summary["aim"]["value"], summary["cost"]["total"]) == close_to((plans[0].aim, plans[0].total))
    same = [plan.cost | {"total": plan.total} for plan in plans if plan.sizes == sizes_in(result)]
    assert vars(result.plan.cost) == summary["cost"]
    assert close_to(summary["cost"]) in same
    if seed % 3 == 0:
        assert capfl.verify(result.save(tmp_path))["aim"] == summary["aim"]
