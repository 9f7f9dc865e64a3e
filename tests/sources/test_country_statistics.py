"""Countries' statistics as the IMF, the World Bank and people lay them out. The figures are invented."""

from datetime import date

import openpyxl
import pytest

from tests.sources.test_tables import from_text, read, records
from tests.support.warehouses import query
from underkeel.cli.commands.importing import import_
from underkeel.data_contracts.errors import InputError

TABLE = "country_statistics"
SERIES = [
    ("NGDPD", "Gross domestic product, current prices", "U.S. dollars", "Billions", "1,951.849"),
    ("NGDP", "Gross domestic product, current prices", "National currency", "Billions", "10,079.676"),
    ("NGDPDPC", "Gross domestic product per capita, current prices", "U.S. dollars", "Units", "9,256.48"),
    ("PCPIPCH", "Inflation, average consumer prices", "Percent change", "", "9.28"),
    ("GGXCNL_NGDP", "General government net lending/borrowing", "Percent of GDP", "", "-4.000"),
    ("GGXONLB_NGDP", "General government primary net lending/borrowing", "Percent of GDP", "", "1.000"),
    ("GGR_NGDP", "General government revenue", "Percent of GDP", "", "40.000"),
]
KEY = {"entity_id": "XKX", "period_end": date(2022, 12, 31)}
ECONOMY = KEY | {"available_on": date(2023, 10, 31), "gdp": 1_951_849e6, "gdp_per_head": 9256.48, "inflation": 0.0928}
ECONOMY |= {"fiscal_balance_to_gdp": -0.04, "interest_to_revenue": 0.125}
ESTIMATES = {"va": 0.5, "pv": -0.4, "ge": -0.6, "rq": -0.2, "rl": -0.3, "cc": -0.5}
OLD_SHEETS = "VoiceandAccountability,Political StabilityNoViolence,GovernmentEffectiveness,RegulatoryQuality,RuleofLaw,ControlofCorruption"  # noqa: E501


def workbook(folder, **sheets):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(folder / "download.xlsx")
    return folder / "download.xlsx"


def classic_outlook(folder, encoding="utf-16-le", with_codes=True):
    rows = [["ISO", "WEO Subject Code", "Country", "Subject Descriptor", "Units", "Scale", "2021", "2022", "2023"]]
    rows[0] += ["Estimates Start After"]
    rows += [["UVK", code, "Kosovo", *about, "n/a", value, value, "2022"] for code, *about, value in SERIES]
    lines = ["\t".join(row[0 if with_codes else 2 :]) + "\t" for row in rows]
    closing = "International Monetary Fund, World Economic Outlook Database, April 2024"
    (folder / "WEO.xls").write_bytes("\r\n".join([*lines, "", closing]).encode(encoding))
    return folder / "WEO.xls"


@pytest.mark.parametrize(("encoding", "with_codes"), [("utf-16-le", True), ("cp1252", False)])
def test_the_outlook_until_2025(tmp_path, encoding, with_codes):
    assert records(read(classic_outlook(tmp_path, encoding, with_codes), TABLE)) == [ECONOMY]


def test_the_outlook_since_2025(tmp_path):
    series = [(code, scale or "Units", float(value.replace(",", ""))) for code, _, _, scale, value in SERIES]
    header = ["COUNTRY.ID", "INDICATOR.ID", "SCALE", "LATEST_ACTUAL_ANNUAL_DATA", 2022, 2023]
    countries, groups = (
        [header, *([who, code, scale, "FY2022/23", value, value] for code, scale, value in series)]
        for who in ("KOS", "G163")
    )
    assert records(read(workbook(tmp_path, Countries=countries, Groups=groups), TABLE)) == [ECONOMY]

    lines = [f"KOS.{code}.A,Kosovo,{scale},{value},{value},1" for code, scale, value in series]
    reading = from_text(tmp_path, "\n".join(["SERIES_CODE,COUNTRY,SCALE,2022,2023,2029", *lines]), TABLE)
    assert records(reading) == [ECONOMY] and "years after 2022 were left out" in reading.remarks.cautions[0]

    header = "DATAFLOW,COUNTRY,INDICATOR,TIME_PERIOD,OBS_VALUE,SCALE,LATEST_ACTUAL_ANNUAL_DATA\n"
    text = header + "".join(f"WEO,KOS,NGDPD,{year},9400000000,9,2022\n" for year in (2022, 2023))
    assert [row["gdp"] for row in records(from_text(tmp_path, text, TABLE))] == [9.4e9]


@pytest.mark.parametrize("layout", ["until 2023", "2024", "since 2025", "DataBank"])
def test_governance_is_the_mean_of_all_six_estimates(tmp_path, layout):
    def sheets(estimates):
        if layout == "until 2023":
            top = [["A title"], [None, None, 2021, 2021, 2022, 2022]]
            top += [["Country/Territory", "Code", "Estimate", "Rank", "Estimate", "Rank"]]
            names = zip(OLD_SHEETS.split(","), estimates.values(), strict=False)
            return {name: [*top, ["Kosovo", "KSV", "#N/A", "#N/A", value, 40]] for name, value in names}
        if layout == "2024":
            rows = [["KSV", 2022, code, value, 40] for code, value in estimates.items()]
            return {"Sheet1": [["code", "year", "indicator", "estimate", "pctrank"], *rows]}
        if layout == "since 2025":
            header = [
                "Economy (code)",
                "Year",
                "Governance estimate (approx. -2.5 to +2.5)",
                "Governance score (0-100)",
            ]
            return {code: [header, ["XKX", 2022, value, 40]] for code, value in estimates.items()}
        rows = [["XKX", f"GOV_WGI_{code.upper()}.EST", "..", value] for code, value in estimates.items()]
        header = ["Country Code", "Series Code", "2021 [YR2021]", "2022 [YR2022]"]
        return {"Data": [header, *rows, ["XKX", "GOV_WGI_CC.SC", 40, 40]]}

    expected = KEY | {"available_on": date(2023, 12, 31), "governance": -0.25}
    assert records(read(workbook(tmp_path, **sheets(ESTIMATES)), TABLE)) == [expected]
    with pytest.raises(InputError, match="lacks cc"):
        read(workbook(tmp_path, **sheets(dict(list(ESTIMATES.items())[:5]))), TABLE)


@pytest.mark.parametrize(
    ("header", "cells", "options", "expected"),
    [
        ("Debt (% of GDP),gdp_growth", "65.3,0.025", {}, {"government_debt_to_gdp": 0.653, "gdp_growth": 0.025}),
        ("inflation,gdp_growth", "3.2%,-0.1%", {}, {"inflation": 0.032, "gdp_growth": -0.001}),
        ("inflation,gdp_growth (decimal)", "3.2,0.02", {"unit": "percent"}, {"inflation": 0.032, "gdp_growth": 0.02}),
        ("inflation (decimal),gdp (whole USD)", "3.2,4e7", {}, {"inflation": 3.2, "gdp": 4e7}),
        ("inflation,gdp_growth", "0.72,0.05", {}, {"inflation": 0.72, "gdp_growth": 0.05}),
        ("GDP (USD bn),GDP per capita", "1951.8,9256", {}, {"gdp": 1951.8e9, "gdp_per_head": 9256}),
        ("gdp,gdp_per_head", "1951.8,9256", {"scale": 1e9}, {"gdp": 1951.8e9, "gdp_per_head": 9256}),
        (
            "FP.CPI.TOTL.ZG,GDP (current LCU),Debt (% of exports),Current account (USD)",
            "3.2,1e9,9,1",
            {},
            {"inflation": 0.032},
        ),
    ],
)
def test_stated_units_are_converted(tmp_path, header, cells, options, expected):
    reading = from_text(tmp_path, f"entity_id,period_end,{header}\nXKX,2022-12-31,{cells}\n", TABLE, **options)
    assert records(reading) == [KEY | expected]


def test_a_title_gives_the_units(tmp_path):
    text = "In percent and USD billions\n\nCountry,Year,GDP,GDP per head,Inflation\nXKX,2022,9.4,5200,0.4\n"
    assert records(from_text(tmp_path, text, TABLE)) == [KEY | {"gdp": 9.4e9, "gdp_per_head": 5200, "inflation": 0.004}]


@pytest.mark.parametrize(
    ("header", "cells", "remedy"),
    [
        ("government_debt_to_gdp,inflation,gdp_growth", "65.3,3.2,2.5", "--unit percent"),
        ("government_debt_to_gdp,inflation,gdp_growth", "0.653,3.2,0.025", r"inflation \(%\)"),
        ("inflation", "0.5", "--unit percent"),
        ("gdp_growth", "0.8", "--unit percent"),
        ("gdp", "1951849", "--scale 1e9"),
        ("gdp,gdp_per_head", "27720700,82000", "--scale 1e9"),
        ("gdp_per_head", "9.2", "thousands"),
    ],
)
def test_unstated_percent_and_billions_are_refused(tmp_path, header, cells, remedy):
    with pytest.raises(InputError, match=remedy):
        from_text(tmp_path, f"entity_id,period_end,{header}\nXKX,2022-12-31,{cells}\n", TABLE)


def test_imports_add_countries_and_keep_each_others_columns(tmp_path, capsys):
    import_(classic_outlook(tmp_path), TABLE, project=tmp_path)
    own = tmp_path / "own.csv"
    own.write_text("Country,Year,Inflation (%)\nVenezuela,2022,186.5\nWorld,2022,8.6\n")
    import_(own, TABLE, project=tmp_path)
    assert "not a country: World" in capsys.readouterr().out
    found = query(tmp_path, f"select entity_id, kind, currency, inflation from {TABLE} join entities using (entity_id)")
    assert sorted(found.values.tolist()) == [["VEN", "sovereign", "VES", 1.865], ["XKX", "sovereign", "EUR", 0.0928]]
