import tomllib

import duckdb
import numpy as np
import pytest
import typer

from underkeel.cli.commands.checking import check
from underkeel.cli.commands.starting import init
from underkeel.data_contracts.errors import InputError


def test_from_init_to_a_default_probability(flows, services, yahoo, tmp_path, monkeypatch, capsys):
    monkeypatch.delenv("UNDERKEEL_SEC_CONTACT")
    init(tmp_path, ["keel"], ["Brazil"])
    check(tmp_path)
    said = capsys.readouterr().out
    assert "UNDERKEEL_SEC_CONTACT" in said and "will fetch KEEL, BRA" in said

    path = tmp_path / "underkeel.toml"
    local = [f'{name} = "{url}"' for name, url in services.settings().items()]
    lines = ["[sources]", 'sec_contact = "ann@example.com"', "start = 2023-06-01", *local]
    path.write_text(path.read_text(encoding="utf-8").replace("\n[sources]", "\n" + "\n".join(lines)), encoding="utf-8")
    yahoo.quotes("2023-06-01", list(30 * np.exp(np.random.default_rng(1).normal(0, 0.03, 200).cumsum())))
    summary = flows.daily(tmp_path)

    assert not summary.quarantined and not [each for each in summary.warnings if "Could not" in each]
    with duckdb.connect(tmp_path / "underkeel.duckdb", read_only=True) as warehouse:
        made = warehouse.sql("select distinct entity_id, model from default_probabilities where pd > 0").fetchall()
        assert {("KEEL", "merton"), ("BRA", "sovereign_reserves")} <= set(made)
        # Its filings do not part current liabilities from others, so all of them count.
        assert warehouse.sql("select distinct barrier from solutions where model = 'merton'").fetchall() == [(9e9,)]
        assert "ann@" not in str(warehouse.sql("select settings from runs").fetchall())


def test_init_writes_valid_toml_and_keeps_the_users_settings(tmp_path):
    names = ['A"B', "C\\D", "株😀"]
    init(tmp_path, [",".join(names)], None)
    assert tomllib.loads((tmp_path / "underkeel.toml").read_text(encoding="utf-8"))["sources"] == {"tickers": names}
    with pytest.raises(InputError, match="left alone"):
        init(tmp_path, ["F"], None)
    with pytest.raises(typer.BadParameter, match="XYZ"):
        init(tmp_path, None, ["XYZ"])
