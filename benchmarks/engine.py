"""The default method, and its peers: python -m benchmarks.engine [PART ...]

All parts together take about 40 minutes. The part `gaps` also draws docs/images/gaps.png.
"""

import multiprocessing
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks import peers
from benchmarks.gap_plot import draw_gaps
from benchmarks.instances import by_road, towns
from benchmarks.published import Published, listings, published, read
from benchmarks.regimes import REGIMES
from benchmarks.stopwatch import machine, peak_gb, print_table, timed
from capfl_geo import Plan, Problem, Progress, solve
from capfl_geo.plan import OPTIMAL_GAP, relative_gap

PLOT = Path(__file__).parent.parent / "docs" / "images" / "gaps.png"
MATCHED = 1e-6
"""Published values are rounded."""
ASKED_GAPS: dict[str, tuple[Callable[[], Problem], float, float]] = {
    "Andorra by road": (partial(by_road, "andorra"), 0.001, 5),
    "Liechtenstein by road": (partial(by_road, "liechtenstein"), 0.001, 60),
    "towns(1000, 100)": (partial(towns, 1000, 100), 0.001, 5),
    "towns(5000, 300)": (partial(towns, 5000, 300), 0.005, 60),
    "towns(20000, 1000)": (partial(towns, 20000, 1000), 0.01, 120),
    "towns(100000, 2000)": (partial(towns, 100000, 2000), 0.02, 600),
}
REGIME_GAPS = {
    "schools": 0.005,
    "lockers": 0.025,
    "key_accounts": 0.01,
    "nearly_full": 0.02,
    "districts": 0.007,
    "medians": 0.001,
    "short_trips": 0.005,
    "budget": 0.001,
    "most_covered": 0.012,
    "fewest_sites": 0.0,
    "fewest_with_capacity": 0.05,
    "fire_stations": 0.01,
    "island_clinics": 0.01,
    "todays_depots": 0.005,
}
"""Each run stops once it has proved this gap, or after `REGIME_S`."""
REGIME_S, REGIME_SEEDS = 30, range(41, 46)
NEAR_PUBLISHED = {
    ("cpmp_sjc", "single"): (0.001, 60),
    ("sscflp_yang", "single"): (0.001, 60),
    ("tbed1", "split"): (0.001, 60),
    ("tbed1", "single"): (0.002, 60),
    ("cpmp_large", "single"): (0.005, 60),
    ("pmedian_tsplib", "p-median"): (0.0005, 30),
    ("mclp_cities", "max-cover"): (0.001, 30),
}
"""Each run stops once it is within this share of the published value, or after so many seconds."""
Row = list[object]


@dataclass(frozen=True)
class Course:
    gaps: list[tuple[float, float]]
    """Seconds and gap, as reported along the way and at the end."""
    peak_gb: float


def course(make: Callable[[], Problem], gap: float, time_limit: float) -> Course:
    problem, gaps = make(), []
    solve(towns(50, 16))
    began = time.perf_counter()

    def note(report: Progress) -> None:
        if report.cost and report.lower_bound is not None:
            gaps.append((time.perf_counter() - began, relative_gap(report.cost, report.lower_bound)))

    plan = solve(problem, gap=gap, time_limit=time_limit, progress=note)
    return Course([*gaps, (time.perf_counter() - began, plan.gap or 0.0)], peak_gb())


def gaps() -> None:
    courses = {}

    def rows() -> Iterator[Row]:
        for name, (make, gap, limit) in ASKED_GAPS.items():
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:  # for its own peak
                courses[name] = run = fresh.submit(course, make, gap, limit).result()
            (first, _), (last, reached) = run.gaps[0], run.gaps[-1]
            yield [
                name,
                f"{gap:.1%} in {limit} s",
                f"{reached:.2%} in {last:.1f} s",
                f"{first:.2f}",
                f"{run.peak_gb:.1f}",
            ]

    print_table(["Whole clients", "Gap asked for", "Reached", "First plan, s", "Peak GB"], rows())
    peer = peers.textbook(towns(1000, 100), cap_s=60)
    print(f"\nThe textbook model on towns(1000, 100): gap {peer.gap:.1%} after {peer.seconds:.0f} s.")
    draw_gaps({name: run.gaps for name, run in courses.items()}, (peer.seconds, peer.gap), PLOT)


def seeds() -> None:
    def row(seed: int) -> Row:
        whole, whole_s = timed(lambda: solve(towns(1000, 100, seed), seed=seed))
        split, split_s = timed(lambda: solve(towns(1000, 100, seed, split=True), gap=OPTIMAL_GAP, seed=seed))
        return [seed, f"{whole.gap:.3%} in {whole_s:.2f} s", f"{split.status} in {split_s:.2f} s"]

    print_table(["towns(1000, 100), seed", "Whole", "Split"], map(row, range(5)))


def _of_regime(name: str, seed: int) -> tuple[Plan, float]:
    return timed(partial(solve, REGIMES[name](seed), gap=REGIME_GAPS[name], time_limit=REGIME_S))


def regimes() -> None:
    def row(name: str) -> Row:
        runs = [_of_regime(name, seed) for seed in REGIME_SEEDS]
        each = [
            f"{plan.cost.total:,.0f}; {plan.lower_bound:,.0f}; {plan.gap:.2%}; {seconds:.1f}"
            for plan, seconds in runs
        ]
        return [name, f"{REGIME_GAPS[name]:.1%}", *each]

    seeds = [f"Seed {seed}: cost; bound; gap; s" for seed in REGIME_SEEDS]
    print_table(["Regime", "Gap asked for", *seeds], map(row, REGIMES))


def highs() -> None:
    """HiGHS uses one core, so two problems run side by side."""
    with ThreadPoolExecutor(2) as pool:
        runs = pool.map(
            lambda name: peers.plain_highs(partial(REGIMES[name], REGIME_SEEDS[0]), REGIME_S), REGIMES
        )
        rows = (
            [name, f"{run.cost:,.0f}", f"{run.lower_bound:,.0f}"]
            for name, run in zip(REGIMES, runs, strict=True)
        )
        print_table([f"Plain HiGHS, seed {REGIME_SEEDS[0]}", "Cost", "Bound"], rows)


def cap() -> None:
    runs = [
        (one, *timed(partial(solve, one.problem, gap=OPTIMAL_GAP))) for one in published("orlib_cap", "split")
    ]
    exact = [(one, *timed(partial(solve, one.problem, gap=0))) for one, _, _ in runs]
    hits = sum(abs(plan.cost.total / one.value - 1) <= MATCHED and plan.gap == 0 for one, plan, _ in exact)
    slowest = max(seconds for *_, seconds in exact)
    print(
        f"\nOR-Library cap, gap 0: {hits} of {len(exact)} published optima, the slowest in {slowest:.2f} s."
    )
    rows = (
        [
            one.name,
            f"{plan.status} in {seconds:.2f} s",
            *_against(peers.textbook(one.problem, 20 * seconds), seconds),
        ]
        for one, plan, seconds in runs
        if one.problem.num_clients == 1000
    )
    print_table(["Instance", "capfl", "Textbook model, s", "Times faster"], rows)


def optima() -> None:
    def row(collection: str) -> Row:
        runs = [(one, *_until_matched(one, gap=0, time_limit=20)) for one in published(collection)]
        hits = [seconds for one, plan, seconds in runs if plan.cost.total <= one.value * (1 + MATCHED)]
        return [collection, f"{len(hits)} of {len(runs)}", f"{np.median(hits):.2f}", f"{max(hits):.2f}"]

    sets = ("sscflp_holmberg", "orlib_pmedcap", "orlib_pmed")
    print_table(["Set", "Optima reached in 20 s", "Median s", "Slowest s"], map(row, sets))


def spopt() -> None:
    def row(one: Published) -> Row:
        own_s, peer_s = (
            _until_matched(one, gap=0, time_limit=20)[1],
            peers.spopt_median(one.problem, cap_s=10),
        )
        at_least = "over " if peer_s >= 10 else ""
        return [one.name, f"{own_s:.3f}", f"{at_least}{peer_s:.1f}", f"{at_least}{peer_s / own_s:.0f}"]

    peers.spopt_median(next(published("orlib_pmedcap")).problem, cap_s=1)  # loads its libraries
    print_table(
        ["Instance", "capfl reaches it, s", "spopt returns, s", "Times sooner"],
        map(row, published("orlib_pmedcap")),
    )


def near() -> None:
    def run(collection: str, listing: dict[str, str], share: float, time_limit: float) -> tuple[float, float]:
        one = read(collection, listing)
        # A covering's value is published as the demand covered, so its shares are of that.
        size = float(listing["optimum"])
        plan, seconds = _until_matched(one, share * size, gap=0, time_limit=time_limit)
        return (plan.cost.total - one.value) / size, seconds

    def row(collection: str, variant: str, share: float, time_limit: float) -> Row:
        rows = [each for each in listings(collection, variant) if not each["instance"].startswith("usa")]
        above, seconds = np.array([run(collection, each, share, time_limit) for each in rows]).T
        within = f"{np.sum(above <= share)} of {len(rows)} within {share:.2%}"
        return [
            f"{collection}, {variant}",
            within,
            f"{above.max():.3%}",
            f"{np.median(seconds):.1f}",
            f"{seconds.max():.1f}",
        ]

    rows = (row(*names, *limits) for names, limits in NEAR_PUBLISHED.items())
    print_table(["Set", "Runs", "Worst", "Median s", "Slowest s"], rows)


def _until_matched(instance: Published, leeway: float = 0.0, **options: float) -> tuple[Plan, float]:
    """Solve, and press Ctrl-C as soon as the plan costs no more than the published value and `leeway`."""
    enough = instance.value + max(leeway, instance.value * MATCHED)

    def watch(report: Progress) -> None:
        if report.cost is not None and report.cost <= enough:
            raise KeyboardInterrupt

    return timed(lambda: solve(instance.problem, progress=watch, **options))


def _against(peer: peers.PeerRun, own_s: float) -> Row:
    if peer.proved:
        return [f"{peer.seconds:.1f}", f"{peer.seconds / own_s:.1f}"]
    return [f"gap {peer.gap:.1%} at {peer.seconds:.0f}", f"over {peer.seconds / own_s:.0f}"]


PARTS = {part.__name__: part for part in (gaps, seeds, regimes, highs, cap, optima, spopt, near)}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - PARTS.keys():
        sys.exit(f"There is no part {', '.join(sorted(unknown))}. The parts are {', '.join(PARTS)}.")
    print(machine())
    for name in ("lockers", "most_covered"):  # these compile all the kernels, and load the libraries
        solve(REGIMES[name](0, 0.1), gap=0.0, time_limit=1)
    for name in sys.argv[1:] or PARTS:
        PARTS[name]()
