"""The sample project's book of loans and its guarantee. All of it is made up."""

import pandas as pd

_MILLION = 1_000_000
_COLUMNS = ["position_id", "entity_id", "exposure", "currency", "maturity", "lgd", "pd", "rating", "sector", "country"]
_LOANS = [
    ("L01", "BRLW", 120, "USD", "2023-03-31", 0.45),
    ("L02", "QNTX", 40, "USD", "2021-09-30", 0.45),
    ("L03", "HLVN", 90, "USD", "2028-06-30", 0.35),
    ("L04", "OSTV", 35, "USD", "2022-01-31", 0.45),
    ("L05", "TRNK", 70, "USD", "2021-06-30", 0.45),
    ("L06", "TRNK", 25, "USD", "2025-11-28", 0.75),
    ("L07", "CLDB", 110, "USD", "2020-04-30", 0.45),
    ("L08", "ZPHA", 45, "USD", "2024-08-30", 0.3),
    ("L09", "MRWK", 30, "USD", "2020-10-30", 0.6),
    ("L10", "DRSK", 12, "USD", "2022-05-31", 0.5),
    ("B01", "NVA", 620, "XNV", "2027-02-26"),
    ("B02", "KST", 60, "USD", "2026-07-31"),
    ("B03", "ORQ", 25, "USD", "2021-12-31"),
    ("P01", "Fennick Dairies", 18, "USD", "2022-09-30", 0.4, 0.012, None, "consumer staples", "NVA"),
    ("P02", "Aldmoor Freight", 700, "XKS", "2023-05-31", 0.4, None, "BB-", "industrials", "KST"),
]


def book_tables() -> dict[str, list[pd.DataFrame]]:
    loans = pd.DataFrame([dict(zip(_COLUMNS, loan, strict=False)) for loan in _LOANS], columns=_COLUMNS)
    loans["exposure"] *= _MILLION
    loans.insert(0, "portfolio", "loans")
    loans.insert(2, "date", "2018-09-28")
    guarantee = {"guarantor_id": "KST", "entity_id": "CLDB", "date": "2016-01-04", "share": 0.8}
    return {"positions": [loans], "guarantees": [pd.DataFrame([guarantee])]}
