"""Matching the names in an imported file to the project's entities. New ones are added, or skipped by name."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa

from ...data_contracts.contract import Table
from ...data_contracts.errors import InputError
from ...data_contracts.frames import as_codes, as_floats, repeated
from ...data_contracts.tables.inputs import (
    BALANCE_SHEETS,
    CORPORATE,
    COUNTRY_STATISTICS,
    DEFAULT_EVENTS,
    ENTITIES,
    MARKET_SPREADS,
    MINOR_DIGITS,
    PRICES,
    RATINGS,
    SOVEREIGN,
    SOVEREIGN_BALANCE_SHEETS,
)
from ...data_contracts.wording import some_of
from ...sources.countries import country_code, country_name, currency_of
from ...sources.listings import listing_currency
from ...sources.reader import limits
from ...sources.reader.cells.numbers import shifted
from ...sources.reader.labels import MAIN_COLUMN
from ...sources.reader.options import ReadOptions, Remarks
from ...sources.reading import Reading

Listed = dict[str, dict[str, Any]]
"""The rows of entities, by entity_id."""
_OF_COUNTRIES = (SOVEREIGN_BALANCE_SHEETS, COUNTRY_STATISTICS)


@dataclass(frozen=True)
class Naming:
    """What the user says about the entities of a file."""

    kind: str | None = None
    currency: str | None = None
    skip_new: bool = False


def in_listed_terms(
    reading: Reading, table: Table, listed: Listed, options: ReadOptions, naming: Naming
) -> tuple[Reading, pa.Table]:
    """The reading with the project's names and units, and the rows to add to entities."""
    rows, remarks = reading.rows, reading.remarks
    if table is ENTITIES:
        return replace(reading, rows=_completed(rows, listed, naming, remarks)), pa.table({})
    codes, theirs = as_codes(rows[table.subject])
    is_entity = table.subject == "entity_id"
    known = _Names(listed)
    countries = _countries_among(theirs, known) if table in (RATINGS, DEFAULT_EVENTS) and not naming.kind else {}
    ours = [countries.get(name) or known.ours(name, table, naming) if is_entity else name for name in theirs]
    wanted = set(ours)
    _refuse_doubtful_names(dict(zip(theirs, ours, strict=True)), reading, table, listed, options, naming)
    if options.subject and is_entity and len(ours) == 1:
        ours, wanted = [options.subject], {options.subject}
    elif options.subject:
        if options.subject not in ours:
            raise InputError(f"The file has no rows of {options.subject}, only of {some_of(ours, 10)}.")
        wanted = {options.subject}
    if renamed := [f"{their} is {our}" for their, our in zip(theirs, ours, strict=True) if their != our]:
        remarks.note(some_of(renamed, 10))

    new = wanted - set(listed) if is_entity else set()
    if table.date and table.date in rows.column_names:  # A line of totals has no date, and is no entity.
        dated = {ours[code] for code in np.unique(codes[rows[table.date].is_valid().to_numpy()]) if code >= 0}
        wanted, new = wanted - (new - dated), new & dated
    added = {} if naming.skip_new else _new_entities(new, set(countries.values()), reading, table, naming)
    wanted -= new - set(added)
    if table is COUNTRY_STATISTICS:  # MAR is Morocco here, whatever firm the project has under that name.
        wanted -= {name for name, entity in listed.items() if entity.get("kind") == CORPORATE}
    if skipped := sorted(set(ours) - wanted):
        remarks.caution(f"skipped, as not asked for, not listed or not a country: {some_of(skipped, 300)}")
    if guessed := [name for name in added if countries.get(name) == name]:
        remarks.caution(f"taken to be countries: {some_of(guessed, 10)}. For firms, add --kind corporate")
    if added:
        described = [f"{name} ({entity['kind']}, {entity['currency']})" for name, entity in added.items()]
        remarks.note(f"New entities: {some_of(described, 20)}")

    distinct = {name: index for index, name in enumerate(sorted(set(ours)))}
    renumbered = np.array([*(distinct[name] for name in ours), -1])[codes]
    names = pa.DictionaryArray.from_arrays(
        pa.array(renumbered, pa.int32(), mask=renumbered < 0), pa.array(list(distinct), pa.string())
    )
    rows = rows.set_column(rows.column_names.index(table.subject), table.subject, names)
    rows = _in_listed_units(rows, table, listed, naming, reading).filter(
        np.array([*(name in wanted for name in ours), True])[codes]
    )
    return replace(reading, rows=rows), pa.Table.from_pylist(list(added.values()))


def _refuse_doubtful_names(
    ours: dict[str, str], reading: Reading, table: Table, listed: Listed, options: ReadOptions, naming: Naming
) -> None:
    """Being listed shows that a word is a name, and so does the user's --kind, --skip-new or --entity."""
    is_entity = table.subject == "entity_id"
    if is_entity and (naming.kind or naming.skip_new or options.subject in ours.values()):
        return
    new = [name for name in ours if ours[name] not in listed]
    if headings := [name for name in new if name in reading.remarks.doubtful_names]:
        quantity = MAIN_COLUMN.get(table.name, "OURS")
        remedy = f'Name the column to read with --column "THEIRS={quantity}"'
        if is_entity:
            remedy += (
                ', and whose it is with --column "THEIRS=entity_id" or --entity ID. If they are names, add '
                "--kind corporate or --kind sovereign, or --skip-new to read only the listed ones"
            )
        raise InputError(
            f"The file's headings {some_of(headings, 8)} are not known as columns of {table.name}, and nothing shows "
            f"that they are {'names' if is_entity else 'currencies'}. {remedy}."
        )
    amounts = [name for name in new if re.fullmatch(r"-?\d+(?:[.,]\d+)+", name)]
    if is_entity and 2 * len(amounts) > len(ours) and "entity_id" not in options.columns.values():
        raise InputError(
            f"The file's names would be {some_of(amounts, 3)}, which look like amounts. Check that it has a header, "
            'and name the column of names with --column "THEIRS=entity_id".'
        )


class _Names:
    """The listed entities by each way of naming them. Of two that share a name, the first has it."""

    def __init__(self, listed: Listed) -> None:
        self.listed = listed
        self._by_name: dict[str, str] = {}
        self._by_country: dict[str | None, str] = {}
        for entity_id, entity in listed.items():
            for name in (entity_id, entity.get("name") or ""):
                self._by_name.setdefault(name.casefold(), entity_id)
            if entity.get("kind") == SOVEREIGN:
                self._by_country.setdefault(country_code(entity_id), entity_id)

    def ours(self, name: str, table: Table, naming: Naming) -> str:
        if name in self.listed:
            return name
        if entity_id := self._by_name.get(name.casefold()):
            return entity_id
        if not _may_be_country(table, naming) or not (code := country_code(name)):
            return name
        return code if code in self.listed else self._by_country.get(code, code)


def _countries_among(names: list[str], known: _Names) -> dict[str, str]:
    """The codes of the names that are not listed. MAR is Morocco among countries, but Marriott among firms."""
    listed, ours = known.listed, {name: known.ours(name, RATINGS, Naming()) for name in names}
    firms = {entity_id for entity_id, entity in listed.items() if entity.get("kind") == CORPORATE}
    codes = {name: code for name in names if (code := country_code(name)) and not {code, ours[name]} & firms}
    are_most = 2 * len(codes) > len(names)
    return {
        name: code
        for name, code in codes.items()
        if ours[name] not in listed and (are_most or (len(name) > 3 and not name.isupper()))
    }


def _may_be_country(table: Table, naming: Naming) -> bool:
    return naming.kind == SOVEREIGN or (not naming.kind and table in (*_OF_COUNTRIES, MARKET_SPREADS))


def _new_entities(names: set[str], countries: set[str], reading: Reading, table: Table, naming: Naming) -> Listed:
    if len(names) > limits.NEW_ENTITIES:
        raise InputError(
            f"The file has {len(names):,} names that are not in entities, and the limit is {limits.NEW_ENTITIES:,}. "
            'Add --skip-new to take only the listed ones, or name the right column with --column "THEIRS=entity_id".'
        )
    rows, remarks, as_country = reading.rows, reading.remarks, replace(naming, kind=SOVEREIGN)
    of_accounts = as_codes(rows["currency"])[1] if "currency" in rows.column_names else []
    added = {
        name: entity
        for name in sorted(names)
        if (entity := _new_entity(name, of_accounts, table, as_country if name in countries else naming, remarks))
    }
    quoted = [f"{name} ({entity['currency']})" for name, entity in added.items() if entity["currency"] in MINOR_DIGITS]
    if quoted and not naming.currency:
        parts = "minor units" if any(entity["currency"] == "KWF" for entity in added.values()) else "hundredths"
        remarks.caution(f"taken to be quoted in {parts}: {some_of(quoted, 10)}. If not, correct it in data/entities/")
    return added


def _new_entity(
    name: str, of_accounts: list[str], table: Table, naming: Naming, remarks: Remarks
) -> dict[str, Any] | None:
    """None for a region, such as the World Bank lists among its countries."""
    own_currency = currency_of(name) if _may_be_country(table, naming) else None
    if own_currency or naming.kind == SOVEREIGN or table in _OF_COUNTRIES:
        # Beside a spread, a currency is the contract's and not the country's.
        currency = (own_currency or naming.currency) if table is MARKET_SPREADS else (naming.currency or own_currency)
        title = country_name(name) if own_currency else None
        return {"entity_id": name, "kind": SOVEREIGN, "currency": currency, "name": title} if currency else None
    currency = naming.currency or listing_currency(name) or (of_accounts[0] if len(of_accounts) == 1 else None)
    if currency is None:
        remarks.caution("new firms are taken to trade in USD. If not, correct their rows in data/entities/")
    return {"entity_id": name, "kind": CORPORATE, "currency": currency or "USD", "name": None}


def _in_listed_units(rows: pa.Table, table: Table, listed: Listed, naming: Naming, reading: Reading) -> pa.Table:
    if table is BALANCE_SHEETS and naming.currency and "currency" not in rows.column_names:
        return rows.append_column("currency", repeated(naming.currency, len(rows)))
    if table is PRICES and any(
        f"close is converted from {unit}" in reading.remarks.notes for unit in ("pence", "fils")
    ):
        # An entity that is listed in minor units keeps its prices so: the models divide them.
        codes, names = as_codes(rows["entity_id"])
        currencies = [
            listed[name]["currency"] if name in listed else naming.currency or listing_currency(name) for name in names
        ]
        digits = np.array([*(MINOR_DIGITS.get(currency or "", 0) for currency in currencies), 0])[codes]
        for name in {"close", "adj_close"} & set(rows.column_names):
            values = as_floats(rows[name])
            for power in np.unique(digits[digits > 0]):
                values = np.where(digits == power, shifted(values, int(power)), values)
            values = pa.array(values, from_pandas=True)
            rows = rows.set_column(rows.column_names.index(name), name, values)
    return rows


def _completed(rows: pa.Table, listed: Listed, naming: Naming, remarks: Remarks) -> pa.Table:
    """A list of names gets the kind and currency that it lacks."""
    for column, given, default in (("kind", naming.kind, CORPORATE), ("currency", naming.currency, "USD")):
        if column not in rows.column_names:
            remarks.caution(
                f"it has no {column}, so new entities get {given or default}. To change that, add --{column}"
            )
            cells = [listed.get(name, {}).get(column) or given or default for name in rows["entity_id"].to_pylist()]
            rows = rows.append_column(column, pa.array(cells, pa.string()).dictionary_encode())
    return rows
