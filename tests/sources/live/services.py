"""A local server that answers in each service's format, with invented figures."""

import json
import threading
from contextlib import suppress
from datetime import date
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import pandas as pd

from tests.sources.live.world import World

TODAY = date(2024, 3, 15)


def filing(filed, periods, shares=(), unit="USD"):
    """`periods` maps END, or START/END, to figures by tag."""
    about = {"accn": f"0000000001-{filed}", "fy": int(filed[:4]), "fp": "FY", "form": "10-K", "filed": filed}
    facts = [("dei", "EntityCommonStockSharesOutstanding", "shares", {"end": filed, "val": each}) for each in shares]
    for period, figures in periods.items():
        days = dict(zip(("end", "start"), reversed(period.split("/")), strict=False))
        facts += [("us-gaap", tag, unit, {**days, "val": value}) for tag, value in figures.items()]
    return [(*where, fact | about) for *where, fact in facts]


def companyfacts(*filings):
    facts = {}
    for taxonomy, tag, unit, fact in (fact for each in filings for fact in each):
        concept = facts.setdefault(taxonomy, {}).setdefault(tag, {"label": tag, "units": {}})
        concept["units"].setdefault(unit, []).append(fact)
    return {"cik": 1, "entityName": "Keel Motors", "facts": facts}


class Services(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.requests, self.faults, self.world = [], [], World()
        self.tickers, self.filers = {"KEEL": 1}, {}
        self.faults_at = {}
        """Faults in turn, for the paths that hold a text."""
        self.released = threading.Event()
        threading.Thread(target=self.serve_forever, args=(0.005,), daemon=True).start()

    def stop(self):
        self.released.set()
        self.shutdown()
        self.server_close()

    def settings(self):
        names = ("sec", "treasury", "fred", "fred_keyless", "ecb", "world_bank", "imf", "bis")
        return {f"{name}_url": self.url for name in names} | {"sec_tickers_url": f"{self.url}/company_tickers.json"}

    def answer(self, path, query):
        if path == "/company_tickers.json":
            return json.dumps({cik: {"cik_str": cik, "ticker": ticker} for ticker, cik in self.tickers.items()})
        if "/companyfacts/" in path and (cik := int(path[-15:-5])) in self.filers:
            return json.dumps(self.filers[cik])
        if path == "/api/xbrl/companyfacts/CIK0000000001.json":
            figures = {"Liabilities": 9e9, "DebtCurrent": 2e9, "LongTermDebtNoncurrent": 6e9}
            return json.dumps(companyfacts(filing("2023-02-01", {"2022-12-31": figures}, shares=[1e8])))
        if "daily-treasury-rates" in path:
            year = int(query["field_tdr_date_value"])
            lines = [f"{day:%m/%d/%Y},,5.00,4.00\n" for day in days(f"{year}-01-01")[::-1] if day.year == year]
            return 'Date,"1.5 Month","1 Yr","10 Yr"\n' + "".join(lines) if lines else ""
        if path == "/graph/fredgraph.csv":
            lines = [f"{day:%Y-%m-%d},{'' if day.day == 1 else 1.25}\n" for day in days(query["cosd"])]
            return f"observation_date,{query['id']}\n" + "".join(lines)
        if path == "/fred/series/observations":
            rows = [
                {"date": f"{day:%Y-%m-%d}", "value": "." if day.day == 1 else "1.25"}
                for day in days(query["observation_start"])
            ]
            offset = int(query["offset"])
            return json.dumps({"count": len(rows), "offset": offset, "limit": 20, "observations": rows[offset:][:20]})
        if path.startswith("/service/data/EXR/"):
            lines = [
                f"EXR.D.{code}.EUR.SP00.A,D,{code},EUR,SP00,A,{day:%Y-%m-%d},{per_euro(code, day)}\n"
                for code in path.split(".")[1].split("+")
                for day in days(query["startPeriod"])
            ]
            return "KEY,FREQ,CURRENCY,CURRENCY_DENOM,EXR_TYPE,EXR_SUFFIX,TIME_PERIOD,OBS_VALUE\n" + "".join(lines)
        if path.startswith("/service/data/YC/"):
            lines = [
                f"YC.B.U2.EUR.4F.G_N_A.SV_C_YM.{name},B,U2,EUR,4F,G_N_A,SV_C_YM,{name},{day:%Y-%m-%d},{percent}\n"
                for name, percent in (("SR_1Y", 3.25), ("SR_10Y", 2.5))
                for day in days(query["startPeriod"])
            ]
            header = "KEY,FREQ,REF_AREA,CURRENCY,PROVIDER_FM,INSTRUMENT_FM,PROVIDER_FM_ID,DATA_TYPE_FM"
            return f"{header},TIME_PERIOD,OBS_VALUE\n" + "".join(lines)
        if "/BIS/WS_CBPOL/" in path:
            lines = [
                f"D,{path[-2:]},{day:%Y-%m-%d},{'NaN' if day.weekday() > 4 else 45}\n"
                for day in pd.date_range(query["startPeriod"], TODAY)
            ]
            return "FREQ,REF_AREA,TIME_PERIOD,OBS_VALUE\n" + "".join(lines)
        return self.world.answer(path, query)


def per_euro(code, day):
    return 1.1 if code == "USD" else 5.5 + 0.11 * (day.day % 3)


def days(since):
    return pd.bdate_range(since, TODAY)


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        url = urlsplit(self.path)
        query = dict(parse_qsl(url.query))
        self.server.requests.append((url.path, query, self.headers))
        faults = next((each for text, each in self.server.faults_at.items() if text in url.path), self.server.faults)
        fault = faults.pop(0) if faults else None
        if fault == "silence":
            self.server.released.wait()
            return
        status, headers, text = fault if isinstance(fault, tuple) else (200, {}, self.server.answer(url.path, query))
        if self.headers.get("If-None-Match") == '"v1"':
            status, text = 304, ""
        body = text.encode()
        with suppress(OSError):
            self.send_response(status)
            for name, value in {"Content-Length": len(body), "ETag": '"v1"', **headers}.items():
                self.send_header(name, str(value))
            self.end_headers()
            self.wfile.write(body[: len(body) // 2] if fault == "cut" else body)

    def log_message(self, *arguments):
        pass
