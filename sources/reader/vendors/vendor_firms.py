"""One firm for each PERMNO or gvkey, since tickers change and are given to others."""

from typing import Any

from ....data_contracts.wording import some_of
from ..options import Remarks
from ..roles import Roles


def one_firm_for_each_number(rows: Any, date: str, roles: Roles, remarks: Remarks) -> Any:
    """Each takes its last ticker. Of several with the same, the one that held it last keeps it plain."""
    if "permanent_id" not in rows or date not in rows or rows.permanent_id.isna().all():
        return rows
    rows = rows.reset_index(drop=True)
    number, ticker = rows.permanent_id.astype(object), rows.entity_id.astype(object)
    firm = number
    if "issue" in rows:
        firm = number.where(rows.issue.isna() | number.isna(), number + "-" + rows.issue.astype(object).fillna(""))
    dated = rows[[date]].assign(firm=firm, ticker=ticker, number=number).sort_values(date, na_position="first")
    firms = dated.groupby("firm").agg(ticker=("ticker", "last"), number=("number", "last"), day=(date, "max"))
    firms["ticker"] = firms.ticker.fillna(firms.number)
    is_last = firms.day == firms.groupby("ticker").day.transform("max")
    is_plain = is_last & (is_last.groupby(firms.ticker).transform("sum") == 1)
    numbered = firms.index.to_series()
    numbered = numbered.where(firms.ticker == firms.number, firms.ticker + "-" + numbered)
    names = firm.map(firms.ticker.where(is_plain, numbered)).fillna(ticker)

    changes = dated.assign(name=names).dropna().drop_duplicates(["firm", "ticker"]).query("ticker != name")
    if len(changes):
        heading = next(role.field.heading for role in roles.keys if role.column == "permanent_id")
        moves = [f"{each.ticker} of {each.firm} is {each.name}" for each in changes.itertuples()]
        remarks.caution(
            f"each {heading} is one firm, named by its last ticker: {some_of(moves, 10)}. "
            f'To name them by number, add --column "{heading}=entity_id"'
        )
    return rows.assign(entity_id=names.astype("category"))
