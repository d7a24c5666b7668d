"""Tiny problems whose figures run from 1e-9 to 1e38, and their optima in exact arithmetic."""

import itertools
from dataclasses import replace
from fractions import Fraction
from math import inf

import numpy as np

from capfl_geo.problem import Problem

KINDS = ("huge costs", "other units", "near a limit", "wild costs", "wild")


def extreme_problem(seed, kind):
    rng = np.random.default_rng([seed, KINDS.index(kind)])
    clients, sites = rng.integers(2, 5), rng.integers(2, 4)

    def sometimes(value, chance=0.35):
        return value if rng.random() < chance else None

    def whole(least, most, shape=None):
        return rng.integers(least, most, shape) * 1.0

    def power(shape=None):
        return 10.0 ** rng.integers(-9, 37, shape)

    figures = {
        "unit_cost": np.where(rng.random((clients, sites)) < 0.1, inf, whole(0, 20, (clients, sites))),
        "demand": whole(1, 7, clients),
        "capacity": sometimes(whole(4, 14, sites), 0.7),
        "opening_cost": whole(0, 30, sites),
        "penalty": sometimes(whole(1, 60, clients)),
        "outliers": sometimes(whole(1, 7)),
        "budget": sometimes(whole(15, 60), 0.25),
    }

    def change(names, how):
        figures.update({name: how(figures[name]) for name in names if figures[name] is not None})

    prices, amounts = ("unit_cost", "penalty"), ("demand", "capacity", "outliers")
    if kind == "huge costs":
        huge = rng.choice([1e12, 1e15, 1e18, 1e20, 1e30, 3.4e38])
        change((*prices, "opening_cost"), lambda old: np.where(rng.random(old.shape) < 0.25, huge, old))
    elif kind == "other units":
        money, mass = 2.0 ** rng.integers(-30, 120, 2)
        change(amounts, lambda old: old * mass)
        change(prices, lambda old: old * money / mass)
        change(("opening_cost", "budget"), lambda old: old * money)
    elif kind == "near a limit":
        size = 10.0 ** rng.integers(6, 13)
        change((*amounts, "opening_cost", "budget"), lambda old: old * size + whole(0, 4, np.shape(old)))
    else:
        names = (*prices, "opening_cost", "budget", *(amounts if kind == "wild" else ()))
        change(names, lambda old: old * np.where(rng.random(np.shape(old)) < 0.5, power(np.shape(old)), 1))
    change(("outliers", "budget"), float)
    return Problem(**figures, max_sites=sometimes(int(rng.integers(1, 3))), split=rng.random() < 0.5)


def loosened(problem, share):
    """The problem with every limit raised by this share."""
    return replace(
        problem,
        capacity=problem.capacity * (1 + share),
        outliers=problem.outliers and problem.outliers * (1 + share),
        budget=problem.budget and problem.budget * (1 + share),
    )


def exact_optimum(problem):
    """The cost of the best plan, or inf if there is none."""
    demand, best = [Fraction(each) for each in problem.demand], inf
    for count in range(min(problem.max_sites or inf, problem.num_sites) + 1):
        for sites in map(list, itertools.combinations(range(problem.num_sites), count)):
            opening = sum(map(Fraction, problem.opening_cost[sites]))
            if problem.budget is None or opening <= problem.budget:
                table = np.c_[problem.unit_cost[:, sites], problem.unserved_cost]
                costs = [{at: Fraction(cost) for at, cost in enumerate(row) if cost < inf} for row in table]
                limits = [*problem.capacity[sites], problem.unserved_limit]
                room = [Fraction(limit) if limit < inf else sum(demand) for limit in limits]
                best = min(best, opening + (_split if problem.split else _whole)(demand, costs, room))
    return best


def _whole(demand, costs, room):
    best = inf
    for places in itertools.product(*costs):
        served = list(zip(demand, places, costs, strict=True))
        if all(sum(size for size, at, _ in served if at == place) <= room[place] for place in places):
            best = min(best, sum(size * own[at] for size, at, own in served))
    return best


def _split(demand, costs, room):
    """Successive shortest paths: each client takes the cheapest chain of moves that ends in free room."""
    sent = [dict.fromkeys(own, 0) for own in costs]
    for client, left in enumerate(demand):
        while left:
            paths = {place: (cost, [(client, None, place)]) for place, cost in costs[client].items()}
            for _, (other, own) in itertools.product(room, enumerate(costs)):
                for here, there in itertools.permutations(own, 2):
                    if here in paths and sent[other][here]:
                        cost = paths[here][0] - own[here] + own[there]
                        if there not in paths or cost < paths[there][0]:
                            paths[there] = cost, [*paths[here][1], (other, here, there)]
            if not (free := [place for place in paths if room[place]]):
                return inf
            end = min(free, key=lambda place: paths[place][0])
            moves = paths[end][1]
            step = min(left, room[end], *(sent[other][here] for other, here, _ in moves[1:]))
            for other, here, there in moves:
                sent[other][there] += step
                if here is not None:
                    sent[other][here] -= step
            left, room[end] = left - step, room[end] - step
    return sum(size * own[at] for parts, own in zip(sent, costs, strict=True) for at, size in parts.items())
