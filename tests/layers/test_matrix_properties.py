"""However a matrix is dressed up or damaged, it gives the same figures or a refusal: never other figures.

The ids are small numbers that clients and sites share, and the files are very short, since that is where
a counter, a rank or a figure can pass for an id.
"""

import random

import numpy as np
import pandas as pd
import pytest

from capfl_geo import InputError, locate
from capfl_geo.layers import read_clients, read_matrix, read_sites
from capfl_geo.layers.findings import DoubtfulReading

ENDS = [("client_id", "site_id"), ("origin", "destination"), ("customer", "depot"), ("a", "b")]


def layers(clients, sites):
    return (
        read_clients(pd.DataFrame({"id": clients}), need_places=False),
        read_sites(pd.DataFrame({"id": sites}), need_places=False),
    )


def study(dice):
    """Ids, the true figures, and a long table of them in any order."""
    clients = (
        dice.sample(range(1, 5), dice.randint(2, 4))
        if dice.random() < 0.3
        else [1, 2, 3, 4][: dice.randint(2, 4)]
    )
    sites = list(range(1, dice.randint(2, 4) + 1))
    figures = dice.sample(range(5, 60), len(clients) * len(sites))
    travel = np.reshape(figures, (len(clients), len(sites))) + dice.choice([0, 0.5])
    names = [*dice.choice(ENDS), dice.choice(["km", "Total_Minutes", "distance", "value"])]
    rows = [(one, other, travel[i, j]) for i, one in enumerate(clients) for j, other in enumerate(sites)]
    return clients, sites, travel, pd.DataFrame(dice.sample(rows, len(rows)), columns=names)


def with_counter(table, dice):
    name = dice.choice(["", "fid", "OBJECTID", "No", "id", "k"])
    return table.assign(**{name: np.arange(len(table)) + dice.randint(0, 1)})


def with_rank(table, dice):
    client, _, figure = table.columns[:3]
    ranks = table.groupby(client)[figure].rank().astype(int)
    return table.assign(**{dice.choice(["DestinationRank", "NEAR_RANK", "r"]): ranks})


def with_length(table, dice):
    return table.assign(**{dice.choice(["Shape_Length", "length"]): [dice.random() for _ in table.index]})


def with_second_figure(table, dice):
    return table.assign(**{dice.choice(["toll", "duration", "z"]): [dice.randint(1, 4) for _ in table.index]})


def with_respelt_ids(table, dice):
    column, spelling = table.columns[dice.randint(0, 1)], dice.choice(["{}.0", "0{}", " {} ", "1{}"])
    return table.assign(**{column: table[column].map(spelling.format)})


def without_an_origin(table, dice):
    origins = table[table.columns[0]]
    return table[origins != dice.choice(origins.tolist())]


def shuffled(table, dice):
    return table.iloc[
        dice.sample(range(len(table)), len(table)), dice.sample(range(table.shape[1]), table.shape[1])
    ]


def outcome(table, clients, sites, write, dice, **options):
    style = dice.choice([{}, {"sep": ";", "decimal": ","}])
    try:
        return read_matrix(
            write(table.to_csv(index=False, **style)), *layers(clients, sites), **options
        ).pairs.dense()
    except InputError as refusal:
        return refusal


@pytest.mark.parametrize("seed", range(6))
def test_a_long_matrix_gives_the_same_figures_or_a_refusal(write, seed):
    dice, read = random.Random(seed), 0
    for _ in range(40):
        clients, sites, travel, table = study(dice)
        changes = [with_rank, with_counter, with_length, with_respelt_ids, without_an_origin]
        # A name that says travel is evidence against a column whose name says nothing.
        changes += [with_second_figure] * (table.columns[2] != "value")
        for change in [each for each in changes if dice.random() < 0.3]:
            table = change(table, dice)
        found = outcome(table := shuffled(table, dice), clients, sites, write, dice)
        if not isinstance(found, InputError):
            read += 1
            assert found.tolist() == travel.tolist(), f"{clients} {sites}\n{table}"
    assert read >= 5


@pytest.mark.parametrize("seed", range(3))
def test_a_wide_matrix_gives_the_same_figures_or_a_refusal(write, seed):
    dice, read = random.Random(seed), 0
    for _ in range(40):
        clients, sites, travel, _long = study(dice)
        table = pd.DataFrame(travel, clients, list(map(str, sites)))
        table = table.iloc[1:] if dice.random() < 0.2 else table
        table = table.T.rename(columns=str) if dice.random() < 0.5 else table
        table = shuffled(table.rename_axis(dice.choice(["zone", "from", "code"])).reset_index(), dice)
        table = shuffled(with_counter(table, dice), dice) if dice.random() < 0.5 else table
        found = outcome(table, clients, sites, write, dice)
        if not isinstance(found, InputError):
            read += 1
            assert found.tolist() == travel.tolist(), f"{clients} {sites}\n{table}"
    assert read >= 5


def test_one_answer_to_each_question_gives_the_true_figures(write):
    dice, asked = random.Random(1), 0

    def outcomes(table, clients, sites, options):
        found = outcome(table, clients, sites, write, dice, **options)
        if not isinstance(found, DoubtfulReading):
            return [] if isinstance(found, InputError) else [found.tolist()]
        answers = [
            {key.removeprefix("--matrix-"): value for key, value in each.items()}
            for each in found.questions[0].answers
        ]
        assert not any(answer.items() <= options.items() for answer in answers)
        return [each for answer in answers for each in outcomes(table, clients, sites, options | answer)]

    for _ in range(25):
        clients, sites, travel, table = study(dice)
        table = shuffled(with_counter(with_rank(table, dice), dice), dice)
        found = outcomes(table, clients, sites, {})
        asked += len(found) > 1
        assert travel.tolist() in found, f"{clients} {sites}\n{table}"
    assert asked >= 5


@pytest.mark.parametrize("seed", range(2))
def test_the_sites_that_a_matrix_names_give_the_same_plan_or_a_refusal(write, seed):
    dice, read = random.Random(seed), 0
    for _ in range(20):
        clients, _sites, travel, table = study(dice)
        for change in [each for each in (with_rank, with_counter, with_length) if dice.random() < 0.4]:
            table = change(table, dice)
        matrix = write((table := shuffled(table, dice)).to_csv(index=False))
        try:
            result = locate(pd.DataFrame({"id": clients}), matrix=matrix, max_sites=1, threads=1)
        except InputError:
            continue
        read += 1
        assert result.summary["cost"]["total"] == travel.sum(axis=0).min(), f"{clients}\n{table}"
    assert read >= 5
