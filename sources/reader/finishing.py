"""What takes several columns or rows: missing keys, derived columns, splits and cross rates."""

from typing import Any

import numpy as np
import pandas as pd

from ...data_contracts.contract import Table
from ...data_contracts.tables.inputs import MINOR_DIGITS
from ..countries import QUOTED_IN_USD
from ..splits import as_traded
from .cells.numbers import is_missing, shifted
from .cells.statistic_units import RATIOS, doubt_about_units, says_our_unit
from .income import over_twelve_months
from .options import ReadOptions, Remarks, Unreadable
from .rating_rows import long_term_ratings
from .roles import Roles
from .vendors.vendor_firms import one_firm_for_each_number
from .vendors.vendor_prices import FACTORS, adjusted, compounded, in_whole_units
from .vendors.vendor_reports import from_bloombergs_millions, with_dated_share_counts, with_gaps_filled
from .vocabulary import SPLITS_OF_RESTATED_CLOSES

# Bounds, in local currency per USD, that these have never crossed in their present form.
_ALWAYS_ABOVE_ONE = {"CNY", "CLP", "COP", "CZK", "DKK", "HKD", "HUF", "IDR", "INR", "JPY", "KRW", "MXN", "MYR", "NOK"}
_ALWAYS_ABOVE_ONE |= {"PHP", "SEK", "SGD", "THB", "TWD", "VND"}


def finish(rows: Any, roles: Roles, table: Table, options: ReadOptions, remarks: Remarks) -> pd.DataFrame:
    rows = _with_keys(rows, table, options, remarks)
    rows = one_firm_for_each_number(rows, table.date or "", roles, remarks)
    if table.name == "prices" and "entity_id" in rows and "date" in rows:
        rows = _prices(rows, roles, options, remarks)
    elif table.name == "balance_sheets":
        rows = _balance_sheets(rows, roles, options, remarks)
    elif table.name == "ratings":
        rows = long_term_ratings(rows, roles, options, remarks)
    elif table.name == "country_statistics":
        _require_known_units(rows, roles, options, remarks)
    elif table.name == "fx_rates" and {"currency", "date", "rate"} <= set(rows):
        rows = _per_usd(rows, roles, options, remarks)
    return rows[[name for name in (*table.names, "line") if name in rows]]


def _with_keys(rows: Any, table: Table, options: ReadOptions, remarks: Remarks) -> Any:
    given = {table.subject: options.subject, "tenor_years": options.tenor, "instrument": options.instrument}
    given |= options.constants
    for name, value in given.items():
        if name in table and name not in rows and value is not None:
            rows = rows.assign(**{name: value})
    if "instrument" in table and options.instrument:
        rows = rows.assign(instrument=options.instrument)
    elif "instrument" in table and "instrument" not in rows and options.importing:
        remarks.caution("its spreads are taken to be CDS. If they are bonds', add --instrument bond")
        rows = rows.assign(instrument="cds")
    return rows


def _prices(rows: Any, roles: Roles, options: ReadOptions, remarks: Remarks) -> Any:
    by_column = {role.column: role for role in roles.values}
    is_converted = options.unit or any(role.meaning.unit == "pence" for role in roles.values)
    for code, digits in MINOR_DIGITS.items() if "price_currency" in rows and not is_converted else ():
        if (in_minor_units := rows.price_currency.isin([code])).any():
            remarks.note(f"close is converted from {'fils' if code == 'KWF' else 'pence'}")
            for name in {"close", "adj_close", "dividend"} & set(rows):
                rows[name] = np.where(in_minor_units, shifted(rows[name].to_numpy(), -digits), rows[name])
    splits, value = by_column.get("split_ratio"), by_column.get("market_cap")
    if splits and splits.meaning.rank:
        rows["split_ratio"] = rows.split_ratio.where(rows.split_ratio != 0)
    if value and value.meaning.name == "curmktcap":
        rows = in_whole_units(rows, value, options, remarks)
    if "close" not in rows:
        return rows
    if FACTORS & set(rows):
        remarks.note("Splits and adj_close, where not given, follow from the adjustment factors")
        rows = _each_entity(rows, adjusted)
        rows["split_ratio"] = rows.get("split_ratio", np.nan)
    if "shares" in rows and ("market_cap" not in rows or rows.market_cap.isna().any()):
        remarks.note("market_cap is close times the share count")
        derived = rows.close * rows.shares.where(rows.shares > 0)
        rows["market_cap"] = np.where(rows.get("market_cap", derived).isna(), derived, rows.get("market_cap", derived))
    if splits and splits.meaning.name in SPLITS_OF_RESTATED_CLOSES:
        remarks.note("close was restated for later splits, and is stored as traded")
        return _each_entity(rows, as_traded)
    if "total_return" in rows and "adj_close" not in rows:
        remarks.note("adj_close is compounded from the returns, so that splits are not taken for losses")
        return _each_entity(rows, compounded)
    return rows


def _each_entity(rows: Any, change: Any) -> Any:
    groups = rows.sort_values("date", kind="stable").groupby("entity_id", observed=True, dropna=False)
    return pd.concat([change(group) for _, group in groups], ignore_index=True) if len(rows) else rows


def _balance_sheets(rows: Any, roles: Roles, options: ReadOptions, remarks: Remarks) -> Any:
    rows = from_bloombergs_millions(rows, roles, options, remarks)
    rows = with_dated_share_counts(with_gaps_filled(rows, roles, remarks), roles, options, remarks)
    for name, whole, part in (
        ("total_liabilities", "total_assets", "book_equity"),
        ("working_capital", "current_assets", "current_liabilities"),
    ):
        if whole in rows and part in rows and (name not in rows or rows[name].isna().any()):
            remarks.note(f"{name}, where missing, is {whole} less {part}")
            rows[name] = rows.get(name, rows[whole] * np.nan).fillna(rows[whole] - rows[part])
    if "short_term_investments" in rows and any(role.meaning.is_all_cash is False for role in roles.values):
        remarks.note("cash includes short_term_investments")
        rows["cash"] = rows.cash + rows.short_term_investments.fillna(0)
    if "net_income" in rows and "period_end" in rows:
        return over_twelve_months(rows, roles, options, remarks)
    return rows


def _require_known_units(rows: Any, roles: Roles, options: ReadOptions, remarks: Remarks) -> None:
    stated = set[str]()
    for role in roles.values:
        if role.column in RATIOS:
            cells = [text for text in role.field.cells.texts if not is_missing(text)]
            is_stated = options.unit in ("percent", "decimal") or role.meaning.unit == "percent"
            is_stated = is_stated or all("%" in text for text in cells)
        else:
            is_stated = role.column == "gdp" and options.scale
        if is_stated or says_our_unit(role.field.heading):
            stated.add(role.column)
    columns = {role.column: rows[role.column].to_numpy(float) for role in roles.values}
    if doubt := doubt_about_units(columns, stated, rows.entity_id.nunique() if "entity_id" in rows else 1, options):
        raise Unreadable(doubt)
    for name in sorted(stated & set(RATIOS)):
        sizes = np.abs(columns[name][np.isfinite(columns[name])])
        if f"{name} is converted from percent" in remarks.notes and len(sizes) and 0 < sizes.max() < RATIOS[name] / 200:
            remarks.caution(
                f"{name} is tiny once converted from percent. If it was a decimal, head it {name} (decimal)"
            )


def _per_usd(rows: Any, roles: Roles, options: ReadOptions, remarks: Remarks) -> Any:
    rows = rows.astype({"currency": object})
    rates = [name for name in ("rate", "forward_rate") if name in rows]
    if "base_currency" not in rows:
        rows["base_currency"] = None
    base = rows.base_currency.astype(object)
    if base.isna().any():
        base = base.fillna(_unstated_base(rows[base.isna()], roles, options, remarks))
    if options.fx_quote == "in-usd":
        rows.loc[rows.base_currency.isna(), rates] = 1 / rows.loc[rows.base_currency.isna(), rates]
    if (base == "USD").all():
        return rows

    remarks.note(f"Rates against {', '.join(sorted(set(base) - {'USD'}))} are turned into local currency per USD")
    is_usd, is_cross = (rows.currency == "USD") & (base != "USD"), (rows.currency != "USD") & (base != "USD")
    dollars = rows[is_usd].set_index([base[is_usd], "date"])[rates]
    dollars = dollars[~dollars.index.duplicated()].reindex(
        pd.MultiIndex.from_arrays([base[is_cross], rows.date[is_cross]])
    )
    if is_cross.any() and dollars.rate.isna().all():
        raise Unreadable(
            f"its rates are against {base[is_cross].iloc[0]}, with no rate for USD to cross them. Add that"
        )
    rows.loc[is_cross, rates] = rows.loc[is_cross, rates].to_numpy() / dollars.to_numpy()
    rows.loc[is_usd, rates] = 1 / rows.loc[is_usd, rates]
    rows.loc[is_usd, "currency"] = base[is_usd]
    return rows[rows.currency != "another currency"]


def _unstated_base(rows: Any, roles: Roles, options: ReadOptions, remarks: Remarks) -> str:
    """USD, as the contract says, unless the numbers or the market's habit speak against that."""
    typical = rows.groupby("currency").rate.median()
    if typical.get("USD", 1) != 1 and len(typical) > 1:
        return "another currency" if "EUR" in typical else "EUR"
    if options.fx_quote:
        return "USD"
    is_ours = all(role.meaning.rank == 0 for role in roles.values)
    for currency, rate in typical.items():
        if doubt := upside_down(currency, rate) or (
            currency in QUOTED_IN_USD and not is_ours and "is often quoted in USD"
        ):
            raise Unreadable(
                f"{currency} {doubt}, and the file does not say which way round it is. "
                + options.remedy("fx_quote", "per-usd", "in-usd")
            )
    if not is_ours:
        remarks.note("Rates are taken as local currency per USD")
    return "USD"


def upside_down(currency: str, typical_rate: float) -> str | None:
    """Why a rate cannot be local currency per USD, if it cannot."""
    if (currency in _ALWAYS_ABOVE_ONE and 0 < typical_rate < 1) or (currency == "GBP" and typical_rate > 1):
        return f"is typically {typical_rate:g}, which looks like USD per {currency}"
    return None
