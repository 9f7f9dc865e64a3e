"""The IMF and the World Bank for the local server: their formats and codes, with invented figures."""

import json

YEARS = range(2015, 2023)
"""Those with actual figures. The Outlook goes on to 2028, and so does the interest in the debt statistics."""
OUTLOOK_CODES = "NGDPD NGDPDPC NGDP_RPCH PCPIPCH GGXWDG_NGDP GGXCNL_NGDP GGXONLB_NGDP GGR_NGDP BCA_NGDPD"
OUTLOOK = {
    "CHE": (800e9, 90_000, 1.5, 0.6, 40, 0.5, 0.8, 33, 8),
    "DEU": (4000e9, 48_000, 1.2, 2, 66, -2.5, -1.6, 45, 6),
    "BRA": (1900e9, 9000, 2, 6, 85, -5, 1, 40, -2),
    "ECU": (110e9, 6000, 2, 1, 58, -2, -0.5, 35, 1),
    "GHA": (70e9, 2200, 3, 20, 88, -10, -3, 16, -3),
    "SEN": (28e9, 1600, 4, 3, 75, -6, -4, 20, -9),
    "KOS": (9e9, 5000, 4, 3, 20, -1, -0.5, 28, -8),
    "G163": (14_000e9, 41_000, 1, 2, 90, -3, -1, 46, 2),
}
GOVERNANCE = {"CHE": 1.7, "DEU": 1.4, "BRA": -0.3, "ECU": -0.4, "GHA": 0, "SEN": -0.1, "XKX": -0.3}
BANK_CODES = "FI.RES.TOTL.CD DT.DOD.DECT.CD DT.DOD.DSTC.CD DT.DOD.DPPG.CD FM.LBL.BMNY.CN GC.DOD.TOTL.CN PA.NUS.FCRF"
BANK = {
    "CHE": (900e9,),
    "DEU": (300e9,),
    "BRA": (300e9, 600e9, 80e9, 200e9, 10e12, 8e12, 5),
    "ECU": (8e9, 60e9, 1e9, 40e9),
    "GHA": (5e9, 44e9, 5e9, 29e9),
    "LMY": (6000e9, 9000e9, 2000e9, 3000e9),
}
DEBT_STATISTICS = {"DT.INT.DPPG.CD": 9e9, "DT.INT.DECT.CD": 20e9, "DT.DOD.DLXF.CD": 500e9}
PER_USD = {"GHA": 12, "SEN": 600, "DEU": 1.9, "BRA": 7, "ECU": 25_000}
INVALID = json.dumps([{"message": [{"id": "120", "key": "Invalid value", "value": "The value is not valid"}]}])


class World:
    def __init__(self):
        self.outlook = {code: dict(zip(OUTLOOK_CODES.split(), row, strict=True)) for code, row in OUTLOOK.items()}
        self.bank = {code: dict(zip(BANK_CODES.split(), row, strict=False)) for code, row in BANK.items()}
        self.bank["GHA"] |= {"NY.GDP.MKTP.CD": 72e9, "NY.GDP.PCAP.CD": 2250}
        self.last_actual = {"GHA": "FY2021/22"}
        self.years = YEARS

    def answer(self, path, query):
        if path.startswith("/external/sdmx/2.1/data/"):
            flow, key = path.split("/")[-2:]
            return sdmx({"IMF.RES,WEO": self._outlook, "IMF.STA,ER": self._rates}[flow](key.split("."), query))
        parts = path.split("/")
        if parts[2:4] == ["sources", "6"]:
            assert parts[8:] == ["counterpart-area", "WLD", "time", "all"]
            about, data = paged(self._debt_statistics(parts[7]), query)
            return json.dumps(about | {"lastupdated": "2023-12-13", "source": {"id": "6", "data": data}})
        entries = self._indicator(parts[5], query)
        return json.dumps(paged(entries, query)) if any(each["value"] is not None for each in entries) else INVALID

    def _outlook(self, key, query):
        for country, figures in self.outlook.items():
            last = self.last_actual.get(country, self.years[-1])
            for code in filter(figures.__contains__, key[1].split("+")):
                about = f'COUNTRY="{country}" INDICATOR="{code}"'
                yield f'<Group {about} LATEST_ACTUAL_ANNUAL_DATA="{last}"/>' if code != "NGDPDPC" else ""
                yield f'<Series {about} FREQUENCY="A" SCALE="{9 if code == "NGDPD" else 0}">'
                yield from (f'<Obs TIME_PERIOD="{year}" OBS_VALUE="{figures[code]}"/>' for year in range(2015, 2029))
                yield "</Series>"

    def _rates(self, key, query):
        assert key[1:] == ["XDC_USD", "EOP_RT", "M"]
        months = [f"{year}-{month:02}" for year in range(2015, 2025) for month in range(1, 13)]
        for country, rate in PER_USD.items():
            yield f'<Series COUNTRY="{country}" INDICATOR="XDC_USD" TYPE_OF_TRANSFORMATION="EOP_RT" FREQUENCY="M">'
            for month in (each for each in months if query["startPeriod"] <= each <= "2024-02"):
                yield f'<Obs TIME_PERIOD="{month.replace("-", "-M")}" OBS_VALUE="{rate + int(month[5:]) % 2 / 10}"/>'
            yield '<Obs TIME_PERIOD="2024-M03"/></Series>'

    def _indicator(self, code, query):
        values = {country: figures.get(code) for country, figures in self.bank.items()}
        if code.startswith("GOV_WGI_") and query.get("source") == "3":
            shift = {"VA": 0.3, "PV": -0.2, "CC": -0.1}.get(code[8:10], 0)
            values = {country: mean + shift for country, mean in GOVERNANCE.items()}
        return [
            {"indicator": {"id": code}, "countryiso3code": country, "date": str(year), "value": each}
            for country, value in values.items()
            for year, each in [(self.years[-1] + 1, None), *((year, value) for year in reversed(self.years))]
        ]

    def _debt_statistics(self, code):
        ids = [
            {"Country": "BRA", "Series": code, "Counterpart-Area": "WLD", "Time": f"YR{year}"}
            for year in range(2015, 2029)
        ]
        return [
            {
                "variable": [{"concept": name, "id": id, "value": id.removeprefix("YR")} for name, id in each.items()],
                "value": DEBT_STATISTICS[code] if int(each["Time"][2:]) in self.years else 1e9,
            }
            for each in ids
        ]


def paged(entries, query, size=40):
    page = int(query["page"])
    about = {"page": page, "pages": -(-len(entries) // size), "per_page": size, "total": len(entries)}
    return [about, entries[(page - 1) * size :][:size]]


def sdmx(elements):
    return (
        '<?xml version="1.0" encoding="utf-8"?><message:StructureSpecificData '
        'xmlns:message="http://www.sdmx.org/resources/sdmxml/schemas/v2_1/message"><message:Header/>'
        f"<message:DataSet>{''.join(elements)}</message:DataSet></message:StructureSpecificData>"
    )
