"""The result tables as views of the stores, and the figures that these views work out instead of reading."""

from ...data_contracts.contract import Table
from ...data_contracts.tables.results import CREDIT_SPREADS, DEFAULT_PROBABILITIES
from ...data_contracts.tables.stores import (
    LABELS,
    LOSS_SHARE,
    NEVER_STORED,
    OLDER,
    SLOTS,
    STORES,
    Store,
    figures_of,
    horizon_of,
    is_by_slot,
    words_of,
)
from . import STORED_TABLES, View, described, in_stored_order

TOLERANCE = 1e-14


def _loss(slot: str) -> str:
    """From the spread, since a loss that has rounded to 1 would not give the spread back."""
    return f"coalesce(-exp_m1(-spread_bp{slot} / 1e4 * horizon{slot}), loss_share * pd{slot})"


def _at_solved_horizon(figure: str) -> str:
    return f"case when horizon_years = horizon_1 then {figure} end"


def formula_for(name: str, slot: str = "") -> str | None:
    """What an empty cell stands for. The writer empties a cell only where this gives its value, within TOLERANCE."""
    return {
        "expected_loss": _loss(slot),
        "upfront": f"(par_spread_bp{slot} - coupon_bp) / 1e4 * risky_annuity{slot}",
        "spread_bp": f"-log_1p(-loss_share * pd{slot}) / horizon{slot} * 1e4",
        "distance_to_default": """case when barrier > 0 and asset_value / barrier > 0 and asset_vol > 0 then
            (ln(asset_value / barrier) + (coalesce(drift, rate) - asset_vol * asset_vol / 2) * horizon_years)
            / (asset_vol * sqrt(horizon_years)) end""",
        "horizon_pd": _at_solved_horizon("pd_1"),
        "horizon_loss": _at_solved_horizon(_loss("_1")),
        "pd_change_per_year": _at_solved_horizon("hazard_rate_1 * (1 - pd_1)"),
        "loss_change_assets": "loss_share * pd_change_assets",
        "loss_change_vol": "loss_share * pd_change_vol",
        "unrated_pd_1y": "case when horizon_1 = 1 then pd_1 end",
        "low_5y_bp": "spread_5y_bp * spread_5y_bp / high_5y_bp",
        "pd_1y": "case when horizon_1 = 1 then pd_1 end",
        "pd_5y": f"case 5 {' '.join(f'when horizon_{each} then pd_{each}' for each in SLOTS)} end",
    }.get(name)


def _labelled(store: Store, table: Table, more: str = "", prefix: str = "") -> str:
    labels = f"select *, {more} from {LABELS.name} where list_contains(parts, '{table.name}')"
    return f"{prefix}{store.name} join ({labels}) using (label)"


def _rows_in(store: Store, table: Table, prefix: str) -> str:
    rows, cells = _labelled(store, table, prefix=prefix), {}
    if horizon := horizon_of(table):
        slots = f"unnest({list(SLOTS)}) as slot, unnest([{', '.join(f'horizon_{each}' for each in SLOTS)}]) as horizon"
        picked = [
            f"case slot {' '.join(f'when {each} then {name}_{each}' for each in SLOTS)} end as {name}"
            for name in [*figures_of(table), *(["pd"] if table is CREDIT_SPREADS else [])]
            if is_by_slot(table, name) and name not in NEVER_STORED
        ]
        whole = [name for name in (LOSS_SHARE.name, "coupon_bp") if name in store.table]
        rows = f"""(
            select {", ".join(["entity_id", "date", "run_id", "horizon", *words_of(table), *whole, *picked])}
            from {_labelled(store, table, slots, prefix)} where horizon is not null
        )"""
        cells[horizon] = "horizon"
    for name in figures_of(table):
        if formula := formula_for(name):
            cells[name] = formula if name in NEVER_STORED else f"coalesce({name}, {formula})"
    return _select(table, cells, rows)


def _older_rows(table: Table) -> str:
    added = {each.name: f"null::{each.type.value}" for each in table.columns if each.name not in OLDER[table.name]}
    return _select(
        table, added | ({"flags": "flags_of_older(status)"} if "flags" in added else {}), OLDER[table.name].name
    )


def _select(table: Table, cells: dict[str, str], rows: str) -> str:
    names = [each.name for each in in_stored_order(STORED_TABLES[table.name])]
    return f"select {', '.join(f'{cells[name]} as {name}' if name in cells else name for name in names)} from {rows}"


def rows_of(table: Table, prefix: str = "", with_older: bool = True) -> str:
    """A query for a result table. With a prefix, it reads copies of the stores under such names."""
    branches = [_rows_in(store, table, prefix) for store in STORES if table in store.parts]
    return " union all ".join(branches + ([_older_rows(table)] if with_older and table.name in OLDER else []))


def store_view(table: Table, with_older: bool) -> View:
    meanings = {each.name: each.meaning for each in STORED_TABLES[table.name].columns}
    return View(table.name, described(table), meanings, rows_of(table, with_older=with_older))


DAYS_WITH_A_PD = "({})".format(
    " union all ".join(
        f"select entity_id, date, model from {rows}"
        for rows in (
            *(_labelled(store, DEFAULT_PROBABILITIES) for store in STORES if DEFAULT_PROBABILITIES in store.parts),
            OLDER[DEFAULT_PROBABILITIES.name].name,
        )
    )
)
"""Far cheaper to search than default_probabilities, which has each day once for each horizon."""
