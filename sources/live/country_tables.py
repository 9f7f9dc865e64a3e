"""A country's two files, from the figures of the IMF and the World Bank."""

from collections.abc import Callable, Mapping
from functools import partial

import pandas as pd

from ...data_contracts.settings.source_settings import Sources
from ...data_contracts.tables.inputs import COUNTRY_STATISTICS, SOVEREIGN_BALANCE_SHEETS
from .. import outlook
from ..governance import mean_estimate
from ..reader.cells.statistic_units import with_units
from .services import world_bank as bank
from .session import Session
from .store import data_file, write_rows
from .yearly import Figures


def write_country(session: Session, country: str, figures: Figures) -> bool:
    """Whether it has any statistics."""
    sheets = _rows(country, figures, partial(_balance_sheet, session.settings))
    if len(sheets):
        path = data_file(session.project, SOVEREIGN_BALANCE_SHEETS.name, "worldbank", country)
        write_rows(path, sheets.reindex(columns=SOVEREIGN_BALANCE_SHEETS.names))
        if {"base_money", "domestic_debt"} & set(sheets) and bank.PROXIES not in session.notes:
            session.notes.append(bank.PROXIES)
    # Results begin with the first statistics, so these reach only as far back as the start needs.
    statistics = _rows(country, figures, _statistics, first_year=session.start.year - 2)
    if len(statistics):
        names = [name for name in COUNTRY_STATISTICS.names if name in statistics]
        path = data_file(session.project, COUNTRY_STATISTICS.name, "live", country)
        write_rows(path, statistics.reindex(columns=names).set_axis(with_units(names), axis=1))
    return bool(len(statistics))


def _rows(
    country: str, figures: Figures, row_of: Callable[[Mapping[str, float]], dict[str, float]], first_year: int = 0
) -> pd.DataFrame:
    """Whole rows, one for each version of a year."""
    rows, latest = [], {}
    for year, known_on, known in figures.as_known(country):
        if year >= first_year and (row := row_of(known)) and row != latest.get(year):
            latest[year] = row
            rows.append({"entity_id": country, "period_end": f"{year}-12-31", "available_on": known_on, **row})
    return pd.DataFrame(rows)


def _statistics(known: Mapping[str, float]) -> dict[str, float]:
    """Where the IMF has only an estimate of GDP, the World Bank often has a figure."""
    of_the_bank = {"gdp": bank.GDP, "gdp_per_head": bank.GDP_PER_HEAD}
    row = {ours: known[theirs] for ours, theirs in of_the_bank.items() if theirs in known}
    return row | outlook.statistics(known) | mean_estimate([known[code] for code in bank.GOVERNANCE if code in known])


def _balance_sheet(settings: Sources, known: Mapping[str, float]) -> dict[str, float]:
    """Rich countries report no external debt, and so have reserves only."""
    codes = {"reserves": bank.RESERVES}
    if bank.ALL_DEBT in known:
        codes |= {
            "short_term_fx_debt": bank.SHORT_DEBT,
            "long_term_fx_debt": bank.LONG_DEBT[settings.sovereign_debt],
            "gross_external_debt": bank.ALL_DEBT,
            "fx_interest_due": bank.INTEREST[settings.sovereign_debt],
        }
    row = {ours: known[theirs] for ours, theirs in codes.items() if theirs in known}
    if settings.base_money_share and bank.ALL_DEBT in known:
        if bank.BROAD_MONEY in known:
            row["base_money"] = settings.base_money_share * known[bank.BROAD_MONEY]
        if {bank.GOVERNMENT_DEBT, bank.LONG_DEBT["public"], bank.PER_USD} <= set(known):
            domestic = known[bank.GOVERNMENT_DEBT] - known[bank.LONG_DEBT["public"]] * known[bank.PER_USD]
            row |= {"domestic_debt": domestic} if domestic > 0 else {}
    return row
