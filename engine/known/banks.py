"""Telling a bank or an insurer, for which owing 90% of its assets is normal, from a firm for which it is not."""

import re

import numpy as np

from ..numerics.arrays import Bools, Ints
from .reports import in_force
from .timeline import Timeline, pick

_FINANCIAL = re.compile(
    r"ban[ckq]|finan[csz]|insur|assur|segur|versicher|sigorta|broker|securities|capital markets|lend|mortgage|thrift"
    r"|savings|credit (union|institution|service)|building societ"
    r"|банк|финанс|страхов|银行|銀行|金融|保险|保険|은행|금융"
)
_NEGATED = re.compile(r"\b(non|not|ex|excl\w*|no|nicht)\W*(?=finan|bank\w*$)|bankrupt|非金融")
_REPORTS = 8


def is_financial_sector(sector: str | None) -> float:
    """1 or 0. NaN where the sector is empty or a bare code, which leaves it to the accounts."""
    words = (sector or "").casefold().replace("_", " ")
    if not any(map(str.isalpha, words)):
        return np.nan
    return float(bool(_FINANCIAL.search(words)) and not _NEGATED.search(words))


def has_a_banks_accounts(reports: Timeline, owner: Ints, day: Ints) -> Bools:
    """Whether most of the last eight known reports look like a bank's, so that one bad year changes nothing.

    A bank owes 80% or more of its assets, and earns or loses little on them. It has little revenue for its size or,
    where that is not given, does not part current liabilities from others.
    """
    known = in_force(reports.take(reports.having("total_liabilities", "total_assets")))
    assets = known["total_assets"]
    owed, turnover = known["total_liabilities"] / assets, known["revenue"] / assets
    is_unclassified = np.isnan(known["short_term_debt"]) & np.isnan(known["working_capital"])
    is_like = (owed >= 0.8) & (owed <= 1.1) & ~(abs(known["net_income"]) > 0.04 * assets)
    is_like &= np.where(np.isnan(turnover), is_unclassified, (turnover < 0.2) & np.isnan(known["working_capital"]))
    votes, stop = np.append(0, np.cumsum(is_like)), np.arange(1, len(known) + 1)
    start = np.maximum(stop - _REPORTS, np.searchsorted(known.owner, known.owner))
    return pick(2 * (votes[stop] - votes[start]) - (stop - start), known.latest(owner, day)) > 0
