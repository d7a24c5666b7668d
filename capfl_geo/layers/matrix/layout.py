"""Where a matrix has its ids: in two columns (long), or in a column and the header (wide).

Text that matches the layers' ids is evidence enough. Small whole numbers are not, since a counter, a rank
or a figure holds them too: they count only where no other column could be the ids.
"""

from collections.abc import Callable, Iterator
from itertools import chain, permutations

import numpy as np

from capfl_geo.layers.cells import column_names, vocabulary
from capfl_geo.layers.cells.numerals import looks_like_number
from capfl_geo.layers.findings import as_options
from capfl_geo.layers.layer import Layer
from capfl_geo.layers.matrix.axes import (
    FRACTION,
    Axis,
    Labels,
    Layout,
    answer_for,
    column_labels,
    header_labels,
    id_like_columns,
)
from capfl_geo.layers.matrix.options import MatrixOptions
from capfl_geo.layers.table import Table, texts_of
from capfl_geo.names import folded
from capfl_geo.wording import some_quoted

_MANY_ROWS = 100_000


def plausible_layouts(table: Table, clients: Layer, sites: Layer, options: MatrixOptions) -> list[Layout]:
    """The layouts that no evidence rules out.

    If none mentions every id, the result is the one that comes nearest, for the caller to say what it lacks.
    """
    columns = candidate_columns(table, options, clients, sites)
    layouts = list(_layouts(table, columns, clients, sites, options))
    if not layouts:
        raise table.findings.error(
            f"No client ids and site ids are found in its columns, {some_quoted(table.columns, 10)}. "
            "A long matrix has the columns client_id, site_id and a figure; "
            "a wide one has a column for each site."
        )
    complete = [each for each in layouts if each.is_complete] or [*filter(_may_be_triangle, layouts)]
    rivals = {layout: _rival_column(layout, columns, table, options) for layout in complete}
    if sound := [layout for layout, rival in rivals.items() if rival is None]:
        sound = _best(_best(sound, _fit_of_names), lambda each: not any(axis.unknown for axis in each.axes))
        if len(sound) == 1:
            _require_true_names(sound[0], table, options)
        return sound
    if doubted := [each for each in complete if each.is_wide or not any(map(_counts_rows, each.axes))]:
        raise _doubt(doubted[0], rivals[doubted[0]], table) if len(doubted) == 1 else tie(doubted, table)
    others = [layout for layout in layouts if layout not in rivals] or layouts
    return _best(others, _nearness)[:1]


def tie(layouts: list[Layout], table: Table) -> Exception:
    """The refusal that asks the planner to choose between layouts."""
    name_column = len({tuple(layout.id_columns) for layout in layouts}) > 1
    table.findings.ask(
        f"It could have {', or '.join(map(str, layouts[:4]))}.",
        (answer_for(each.clients.labels, each.sites.labels, name_column=name_column) for each in layouts),
    )
    return table.findings.refusal()


def candidate_columns(table: Table, options: MatrixOptions, *layers: Layer) -> list[Labels]:
    given = [column for column in (options.client, options.site) if column is not None]
    with_fractions = any(map(FRACTION.fullmatch, chain(*(layer.ids for layer in layers))))
    others = [] if len(given) == 2 else id_like_columns(table, with_fractions=with_fractions)
    if sum(map(column_names.is_trip_end, others)) > 1 and any(map(column_names.is_travel, table.columns)):
        # This long matrix names both its ends, and matching its counter would take most of the time.
        others = [name for name in others if not column_names.is_counter(name) or len(table) < _MANY_ROWS]
    return [column_labels(table, name) for name in dict.fromkeys(given + others) if name != options.value]


def may_hold_ids(axis: Axis) -> bool:
    """Whether the column may hold ids. A rank, a shape's size or a wide matrix's figures never do."""
    name = axis.labels.column
    if name is None or not axis.may_match_by_chance or axis.has_layers_name:
        return True
    return not column_names.is_rank_or_size(name) and not name.isdecimal()


def name_fit(column: str | None, *, for_clients: bool) -> int:
    """1 if the column is named for this side, -1 if for the other, and else 0."""
    words = column_names.words(column or "")
    fit = bool(words & vocabulary.CLIENT) - bool(words & vocabulary.SITE)
    return fit if for_clients else -fit


def _layouts(
    table: Table, columns: list[Labels], clients: Layer, sites: Layer, options: MatrixOptions
) -> Iterator[Layout]:
    def allowed(axis: Axis, given: str | None) -> bool:
        return may_hold_ids(axis) if given is None else axis.labels.column == given

    axes = {labels: (Axis(labels, clients), Axis(labels, sites)) for labels in columns}
    found = (
        []
        if options.rows
        else [Layout(axes[one][0], axes[other][1]) for one, other in permutations(columns, 2)]
    )
    for labels in [] if options.value else columns:
        header = header_labels(table, labels.column)
        if options.rows != "sites":
            found.append(Layout(axes[labels][0], Axis(header, sites)))
        if options.rows != "clients":
            found.append(Layout(Axis(header, clients), axes[labels][1]))
    return (
        each for each in found if allowed(each.clients, options.client) and allowed(each.sites, options.site)
    )


def _may_be_triangle(layout: Layout) -> bool:
    """Whether it may be half of a chart, which has no row for one place and no column for another."""
    return layout.is_square and not any(
        (axis.absent & other.absent).any()
        for axis, other in zip(layout.axes, layout.mirror.axes, strict=True)
    )


def _counts_rows(axis: Axis) -> bool:
    """Whether it is a column that is named as a counter, or that numbers the rows on past the last id."""
    if (labels := axis.labels).column is None:
        return False
    runs_on = labels.is_unique and labels.is_run and bool(axis.unknown)
    return runs_on or column_names.is_counter(labels.column)


def _best(layouts: list[Layout], merit: Callable[[Layout], float]) -> list[Layout]:
    merits = [merit(layout) for layout in layouts]
    return [layout for layout, own in zip(layouts, merits, strict=True) if own == max(merits)]


def _fit_of_names(layout: Layout) -> int:
    return sum(
        name_fit(axis.labels.column, for_clients=axis is layout.clients)
        + axis.has_layers_name
        - column_names.is_travel(axis.labels.column or "")
        for axis in layout.axes
    )


def _nearness(layout: Layout) -> float:
    """A score for how near a wrong layout comes to being right. It decides only the wording of a refusal."""
    columns = [
        column for column in layout.id_columns if not (layout.is_wide and column_names.is_counter(column))
    ]
    names: list[float] = [column_names.is_trip_end(column) - _is_no_id(column) for column in columns]
    names.append(bool(column_names.words(layout.clients.labels.column or "") & vocabulary.ORIGIN) / 2)
    # A wide matrix has one row for each id, so its true ids may look like a counter. There it breaks a tie.
    counters = sum(_counts_rows(axis) and axis.labels.is_run for axis in layout.axes)
    names.append(-counters / (1000 if layout.is_wide else 1))
    is_key = layout.is_wide or layout.clients.labels.pairs_with(layout.sites.labels) == len(layout.pairs)
    return layout.clients.share + layout.sites.share + sum(names) + is_key / 2 + _fit_of_names(layout) / 100


def _is_no_id(column: str) -> bool:
    """Whether the name is that of a counter or of a figure."""
    return (
        column_names.is_counter(column)
        or column_names.is_rank_or_size(column)
        or column_names.is_travel(column)
        or column_names.is_coordinate(column)
        or column_names.is_amount(column, vocabulary.LIKE_DEMAND - vocabulary.CLIENT | vocabulary.DEMAND)
        or folded(column) in vocabulary.TOTAL
        or column.isdecimal()
    )


def _rival_column(
    layout: Layout, columns: list[Labels], table: Table, options: MatrixOptions
) -> Labels | None:
    """A column that the layout leaves over, and that could be the ids in place of one that it uses."""
    used = set(layout.id_columns)
    for axis in layout.axes:
        if axis.labels.column is None:
            used.update(np.array(table.columns, dtype=object)[axis.positions >= 0])
    spare = [each for each in columns if each.column not in used and not _is_no_id(each.column or "")]
    has_figures = options.value is not None or len(table.columns) > 3
    for axis, other, given in (
        (layout.clients, layout.sites, options.client),
        (layout.sites, layout.clients, options.site),
    ):
        if axis.labels.column is not None and given is None and axis.may_match_by_chance:
            for rival in spare:
                if rival.is_alias_of(axis.labels):
                    if _numbers_the_same_places(axis, rival):
                        return rival
                elif not layout.is_wide and _pairs_as_well(axis, other.labels, rival, has_figures):
                    return rival
    return None


def _is_named(labels: Labels) -> bool:
    """Whether the name says that these are ids. A bare "id" does not, as row counters have that name too."""
    column = labels.column or ""
    return column_names.is_trip_end(column) or (column_names.is_id(column) and folded(column) != "id")


def _numbers_the_same_places(axis: Axis, rival: Labels) -> bool:
    """Whether the axis may be a mere numbering of the places whose true ids are in `rival`."""
    if not axis.labels.is_run or axis.has_layers_name or len(rival.distinct) == 1:
        return False
    as_ids = Axis(rival, axis.layer)
    if as_ids.share >= 0.5:
        differs = not np.array_equal(as_ids.positions, axis.positions)
        return differs and (_is_named(rival) or not _is_named(axis.labels))
    could_be_ids = _is_named(rival) or folded(rival.column or "") == "id" or as_ids.share > 0
    could_be_ids = could_be_ids or not all(map(looks_like_number, filter(None, rival.distinct[:20])))
    counts_rows = (
        column_names.is_counter(axis.labels.column or "") and min(map(float, axis.labels.distinct)) < 2
    )
    return counts_rows and could_be_ids and not _only_describes(rival, axis)


def _only_describes(names: Labels, axis: Axis) -> bool:
    """Whether `names` merely describes the places on the axis, and is no rival column of ids.

    If the layer has these names too, it must give them to the same ids. If not, the column's own name
    decides.
    """
    known = np.flatnonzero(axis.matches >= 0)
    written, cells = [names.distinct[index] for index in known], axis.layer.cells.iloc[axis.matches[known]]
    own = [texts_of(column).to_pylist() for _, column in cells.items()]
    if alike := [texts for texts in own if not set(texts).isdisjoint(written)]:
        return written in alike
    return "name" in column_names.words(names.column or "")


def _pairs_as_well(axis: Axis, other: Labels, rival: Labels, has_figures: bool) -> bool:
    """Whether `rival` tells the rows of a long matrix apart as well as the axis does."""
    own, rows = axis.labels, len(rival.codes)
    is_counter = own.is_unique and own.is_run
    if (_is_named(own) or axis.has_layers_name) and not is_counter:
        return False
    if rival.pairs_with(other) < (0.75 * rows if is_counter else own.pairs_with(other)):
        return False
    may_be_rank = own.is_run and has_figures and not rival.is_unique
    return _is_named(rival) or len(rival.distinct) <= len(own.distinct) or may_be_rank


def _doubt(layout: Layout, rival: Labels | None, table: Table) -> Exception:
    assert rival is not None
    answer = answer_for(layout.clients.labels, layout.sites.labels)
    table.findings.ask(
        f"The ids fit {layout}, but perhaps by chance: {rival}, with {some_quoted(rival.distinct, 3)}, "
        f"could be a column of ids too. If it is, make its ids match those of the layer.",
        [answer],
        advice=f"If it is not, give {as_options(answer)}.",
    )
    return table.findings.refusal()


def _require_true_names(layout: Layout, table: Table, options: MatrixOptions) -> None:
    """Ask the planner if the layout fits the ids, but the columns' names say the opposite.

    Where clients and sites share ids, one missing id can leave only the wrong way round complete.
    """
    if options.rows or options.client or options.site:
        return
    fits = [
        name_fit(axis.labels.column, for_clients=axis is layout.clients)
        for axis in layout.axes
        if not column_names.words(axis.labels.column or "") & {"store", "stores"}  # either side has those
    ]
    mirror = layout.mirror
    is_contrary = sum(fits) < 0 or (
        any(axis.has_layers_name for axis in mirror.axes)
        and not any(axis.has_layers_name for axis in layout.axes)
    )
    if is_contrary and not mirror.is_complete and all(axis.share > 0 for axis in mirror.axes):
        lacking = [axis.layer.ids[row] for axis in mirror.axes for row in np.flatnonzero(axis.absent)]
        answer = answer_for(layout.clients.labels, layout.sites.labels, name_column=False)
        table.findings.ask(
            f"By its names it has {mirror}, but then it does not mention {some_quoted(lacking)}.",
            [answer],
            advice=f"Add what is missing; or, if it has {layout}, give {as_options(answer)}.",
        )
        table.findings.close()
