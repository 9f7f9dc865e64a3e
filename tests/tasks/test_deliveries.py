"""What ingestion makes of files that grow, change and disappear."""

import subprocess
import sys
from datetime import date
from pathlib import Path

import duckdb
import pandas as pd
import pytest

from tests.support.commands import underkeel
from tests.support.ingesting import ingest, rows_of, write
from tests.support.warehouses import query, scalar
from tests.warehouse.formats.freeze import tiny_market
from underkeel.data_contracts.tables.inputs import PRICES
from underkeel.tasks.ingest.forgetting import forget_entity, forget_rows

pytestmark = pytest.mark.slow

CLOSES = "entity_id,date,close\nA,2024-01-02,10\nA,2024-01-03,11\n"
REPORTS = "entity_id,period_end,available_on,total_liabilities\n"
JAN_2, JAN_3, JAN_4 = (date(2024, 1, day) for day in (2, 3, 4))


@pytest.fixture
def project(tmp_path):
    return write(tmp_path, "entities.csv", "entity_id,kind,currency\nA,corporate,USD\n")


def closes(project):
    return dict(rows_of(project, "select date, close from prices"))


@pytest.mark.parametrize(
    ("before", "after", "kept"),
    [
        pytest.param([",2"], ["2024-02-10,20"], ["2024-02-10,20"], id="a blank date filled in"),
        pytest.param(["2024-02-10,2"], ["2024-03-01,2"], ["2024-03-01,2"], id="moved later"),
        pytest.param(["2024-02-10,2"], ["2024-02-01,3"], ["2024-02-01,3"], id="moved earlier"),
        pytest.param(["2024-02-10,2"], [",3"], [",3"], id="blanked"),
        pytest.param(["2024-02-10,2"], ["2024-05-01,3"], ["2024-02-10,2", "2024-05-01,3"], id="restated"),
        pytest.param([",2"], [",2", "2024-02-10,2"], [",2", "2024-02-10,2"], id="side by side"),
        pytest.param(["2024-02-10,2", "2024-05-01,2"], ["2024-05-01,2"], ["2024-02-10,2", "2024-05-01,2"], id="gone"),
    ],
)
def test_a_period_under_another_date(project, before, after, kept):
    for versions in (before, after):
        lines = "".join(f"A,2023-12-31,{each}\n" for each in versions)
        summary = ingest(write(project, "balance_sheets.csv", REPORTS + lines))
    stored = rows_of(project, "select concat(available_on, ',', total_liabilities::int) from balance_sheets order by 1")
    assert [each for (each,) in stored] == kept
    is_correction = before[0] not in kept
    assert ("taken as a correction" in "\n".join(summary.lines())) == is_correction
    assert scalar(project, "select count(*) from replaced_inputs") == is_correction


def test_a_growing_file_undoes_no_correction_and_brings_back_nothing_forgotten(project):
    ingest(write(project, "prices.csv", CLOSES))
    ingest(write(project, "prices/fix.csv", "entity_id,date,close\nA,2024-01-02,12\n"))
    ingest(write(project, "prices/caps.csv", "entity_id,date,market_cap\nA,2024-01-02,5\nA,2024-01-03,6\n"))
    forget_rows(project, PRICES, "A", JAN_3, JAN_3)
    summary = ingest(write(project, "prices.csv", CLOSES + "A,2024-01-04,13\n"))
    assert (closes(project), summary.inputs["prices"].passed_over) == ({JAN_2: 12, JAN_4: 13}, 2)
    ingest(write(project, "prices.csv", "entity_id,date,close,adj_close\nA,2024-01-02,10,9\nA,2024-01-03,11,10\n"))
    assert closes(project) == {JAN_2: 12, JAN_4: 13}


@pytest.mark.parametrize("header", ["close", "close,adj_close"])
def test_yesterdays_close_corrected_is_no_rebase(project, header):
    def prices(*rows):
        return f"entity_id,date,{header}\n" + "".join(
            f"A,{day}{f',{close}' * len(header.split(','))}\n" for day, close in rows
        )

    ingest(write(project, "prices/1.csv", prices((JAN_2, 100), (JAN_3, 103))))
    ingest(write(project, "prices/2.csv", prices((JAN_3, 100), (JAN_4, 101))))
    adjusted = [100, 100, 101] if "adj" in header else [None] * 3
    assert rows_of(project, "select close, adj_close from prices order by date") == list(
        zip([100, 100, 101], adjusted, strict=True)
    )


def test_a_block_corrected_inside_a_file_is_no_rebase(project):
    def prices(*adjusted):
        return "entity_id,date,close,adj_close\n" + "".join(
            f"A,2024-01-0{i + 1},100,{a}\n" for i, a in enumerate(adjusted)
        )

    ingest(write(project, "prices.csv", prices(100, 100, 98, 98, 100)))
    ingest(write(project, "prices.csv", prices(100, 100, 100, 100, 100)))
    assert rows_of(project, "select distinct adj_close from prices") == [(100,)]


def test_corrected_reading_settings_read_the_files_again_and_keep_later_corrections(project):
    write(project, "prices.csv", "entity_id;date;close\nA;02/01/2024;1,234\nA;03/01/2024;1,250\n")
    write(project, "prices/fix.csv", "entity_id,date,close\nA,2024-01-03,1.3\n")
    (project / "underkeel.toml").write_text('[reading]\ndecimal_mark = "."\ndate_order = "mdy"')
    ingest(project)
    assert closes(project) == {date(2024, 2, 1): 1234, date(2024, 3, 1): 1250, JAN_3: 1.3}
    (project / "underkeel.toml").write_text('[reading]\ndecimal_mark = ","\ndate_order = "dmy"')
    ingest(project)
    assert closes(project) == {JAN_2: 1.234, JAN_3: 1.3}


def test_reports_leave_quarantine_when_import_adds_their_entity(project):
    ingest(write(project, "balance_sheets.csv", REPORTS + "A,2023-12-31,,2\nB,2023-12-31,,3\n"))
    assert scalar(project, "select count(*) from quarantine") == 1
    (project / "b.csv").write_text("date,close\n2024-01-02,5\n")
    underkeel("import", "b.csv", "--table", "prices", "--entity", "B", "--currency", "USD", cwd=project)
    assert rows_of(project, "select count(*), (select count(*) from quarantine) from balance_sheets") == [(2, 0)]


def test_one_bad_file_among_stored_ones_stops_nobody(project):
    write(project, "entities.csv", "entity_id,kind,currency\n" + "".join(f"{name},corporate,USD\n" for name in "ABC"))
    for name, close in (("A", 5), ("B", 6), ("C", -1)):
        lines = "".join(f"2024-01-{day:02},{close}\n" for day in range(1, 21))
        summary = ingest(write(project, f"prices/{name}.csv", "date,close\n" + lines))
    assert summary.quarantined == 20


def test_a_forgotten_entity_comes_back_only_when_its_list_changes(project):
    write(project, "entities.csv", "entity_id,kind,currency\nA,corporate,USD\nB,corporate,USD\n")
    write(project, "prices/fix.csv", "entity_id,date,close\nA,2024-01-02,12\nA,2024-01-03,12\n")
    ingest(
        write(project, "prices.csv", CLOSES + "A,2024-01-04,13\n" + "".join(f"B,2024-01-0{day},1\n" for day in (5, 8)))
    )
    before = closes(project)
    forget_entity(project, "A")
    (project / "underkeel.toml").write_text('[reading]\ndate_order = "dmy"')
    ingest(project)
    assert rows_of(project, "select entity_id from entities") == [("B",)]
    ingest(write(project, "entities.csv", "entity_id,kind,currency\nB,corporate,USD\nA,corporate,USD\n"))
    assert closes(project) == before


def test_the_store_grows_with_changes_not_with_readings(project):
    days = pd.bdate_range("2024-01-01", periods=60)
    for count in range(50, 61):
        ingest(
            write(project, "prices.csv", "entity_id,date,close\n" + "".join(f"A,{day:%F},9\n" for day in days[:count]))
        )
    assert scalar(project, "select count(*) from delivered_prices") == 60


def of_format_7(folder):
    folder.mkdir(exist_ok=True)
    with duckdb.connect(folder / "underkeel.duckdb") as connection:
        connection.execute((Path(__file__).parents[1] / "warehouse" / "formats" / "7.sql").read_text())
    return folder


def test_format_7_migrates_with_no_files_even_after_a_kill(tmp_path):
    names = ("entities", "prices", "balance_sheets", "rates")
    of_format_7(tmp_path)
    before = {name: query(tmp_path, f"from {name} order by all") for name in names}
    killed_at_the_last_step = """if True:
        import os, signal
        from underkeel.data_contracts.project import Project
        from underkeel.warehouse import connection, migrations
        migrations.rebuild_newest = lambda _: os.kill(os.getpid(), signal.SIGKILL)
        connection.Warehouse(Project.at(".")).bring_up_to_date()
    """
    assert subprocess.run([sys.executable, "-c", killed_at_the_last_step], cwd=tmp_path).returncode == -9
    assert scalar(tmp_path, "from warehouse_format") == 7
    ingest(tmp_path)
    for name, rows in before.items():
        for table in (name, f"delivered_{name}"):
            pd.testing.assert_frame_equal(query(tmp_path, f"select {', '.join(rows)} from {table} order by all"), rows)


def test_the_files_of_format_7_undo_nothing_when_they_are_read_again(tmp_path):
    market = tiny_market()
    market.write(of_format_7(tmp_path))
    with duckdb.connect(tmp_path / "underkeel.duckdb") as connection:  # As the release left a correction and a forget.
        connection.execute("""
            insert into replaced_inputs by name
            select 'prices' as table_name, entity_id as subject, date, file, line, 1 as run_id,
                   case when date = '2018-03-01' then 'corrected' else 'forgotten' end as cause,
                   json_object('entity_id', entity_id, 'date', date, 'close', close) as old_row
            from prices where date in ('2018-03-01', '2018-03-02');
            update prices set close = 44, file = 'data/prices/fix.csv' where date = '2018-03-01';
            delete from prices where date = '2018-03-02'
        """)
    before = closes(tmp_path)
    ingest(tmp_path)
    market["prices"].loc[market.rows("prices", "ACME", "2018-03-05", "2018-03-05"), "close"] = 45
    ingest(market.write(tmp_path))
    assert closes(tmp_path) == before | {date(2018, 3, 5): 45}
    assert scalar(tmp_path, "select count(net_income) from balance_sheets") == len(market["balance_sheets"])
