"""Small projects with the faults of users' files, from their own commands to the PD. TRUE has the clean data."""

import shlex
import shutil
from datetime import date

import pytest
from typer.testing import CliRunner

from tests.support.data import ROOT
from tests.support.warehouses import query
from underkeel.cli.main import app

pytestmark = pytest.mark.slow

LAST = "2024-12-31"


@pytest.fixture
def case(flows, tmp_path, monkeypatch):
    def run(name, *days):
        """Each entity's solution on each of the days."""
        monkeypatch.chdir(shutil.copytree(ROOT / "tests" / "cases" / name, tmp_path / name))
        for words in map(shlex.split, (tmp_path / name / "commands.sh").read_text().splitlines()):
            if words[1] == "import":
                done = CliRunner().invoke(app, words[1:], catch_exceptions=False)
                assert done.exit_code == 0, done.output
        days = days or (LAST,)
        flows.backfill(tmp_path / name, date.fromisoformat(days[0]), date.fromisoformat(days[-1]))
        rows = query(tmp_path / name, "select *, date::varchar as day from solutions").set_index("entity_id")
        return [rows[rows.day == day] for day in days]

    return run


def test_a_count_that_yahoo_has_restated_is_not_split_again(case):
    before, last = case("yahoo-split-counted-twice", "2024-06-07", LAST)
    assert (before.equity.item(), last.equity.item()) == pytest.approx((21.068 * 5e7, 1e9))
    assert last.horizon_pd.item() == pytest.approx(0.0314, abs=1e-4)


def test_an_unadjusted_split(case):
    after, last = case("unadjusted-split", "2024-06-11", LAST)
    assert ("as in a split" in after.status["SPLIT"], "split" in after.status["TRUE"]) == (True, False)
    assert last.horizon_pd.tolist() == pytest.approx([0.0314] * 2, abs=1e-4)


def test_compustats_adjustment_factor(case):
    (last,) = case("compustat-ajexdi-ignored")
    assert last.horizon_pd.item() == pytest.approx(0.0314, abs=1e-4)


def test_bad_ticks(case):
    (last,) = case("bad-tick-outlives-flag")
    assert last.horizon_pd.tolist() == pytest.approx([0.0326] * 3, rel=0.1)
    assert last.status.str.contains("came back").to_dict() == {"TICK100": True, "TICK3": True, "TRUE": False}


def test_a_frozen_price(case, tmp_path):
    (last,) = case("frozen-price")
    assert last.index.tolist() == ["TRUE"]
    assert "suspension" in query(tmp_path / "frozen-price", "from gaps").reason.item()


def test_weekly_prices(case):
    (last,) = case("weekly-prices-no-note")
    assert last.equity_vol["WEEKLY"] == pytest.approx(0.61, rel=0.05)
    assert last.horizon_pd["WEEKLY"] == pytest.approx(0.033, rel=0.25)


def test_padded_weekends_and_a_halt(case):
    (last,) = case("gap-or-weekend-rows")
    assert last.horizon_pd["WEEKENDS"] == pytest.approx(0.0326, abs=1e-4)
    assert last.equity_vol["HOLE"] == pytest.approx(last.equity_vol["TRUE"], rel=0.1)
    assert "halt" in last.status["HOLE"]


def test_an_empty_current_debt(case):
    before, after = case("empty-current-debt", "2024-09-27", "2024-09-30")
    assert (4e8 <= before.barrier.item() <= 4.2e8, after.barrier.item()) == (True, 3.2e8)
