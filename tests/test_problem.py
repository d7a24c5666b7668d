"""A problem is checked once, when it is built."""

import numpy as np
import pytest

from capfl_geo import InputError, Problem


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"unit_cost": [1, 2]}, "a row for each client"),
        ({"unit_cost": [[1, np.nan]]}, "nan for client 0 and site 1"),
        ({"unit_cost": [[np.inf, -1]]}, "-1.0 for client 0 and site 1"),
        ({"unit_cost": [[np.inf, 1e308]]}, "from 0 to 1e\\+60, or inf"),
        ({"unit_cost": [["far", 1]]}, "numbers only"),
        ({"demand": [1, 2]}, "clients in rows"),
        ({"demand": np.inf}, "finite"),
        ({"demand": 1e300}, "at most 1e\\+60"),
        ({"capacity": [5, -1], "site_ids": ["a", "b"]}, "is -1 for site b"),
        ({"outliers": -1}, "outliers"),
        ({"max_sites": 1.5}, "whole number"),
        ({"required": [2]}, "from 0 to 1"),
        ({"required": [0], "forbidden": [0]}, "both required and forbidden"),
    ],
)
def test_a_bad_argument_is_named(arguments, message):
    with pytest.raises(InputError, match=message):
        Problem(**{"unit_cost": [[1, 2]], **arguments})
