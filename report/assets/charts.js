// Drawing charts, and those of the structural models. Colours are Okabe and Ito's, and lines differ by dash as well.
"use strict";

const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555"];
const DASHES = ["solid", "dash", "dot", "dashdot", "longdash"];
const LOWEST_PD = 1e-4;
const LOWEST_SPREAD = 1;
const SPREAD_TICKS = [1, 3, 10, 30, 100, 300, 1e3, 3e3, 1e4, 3e4];
const DAY = 86400000;
const RESERVES_CAUTION = "That model's PD is high even for sound countries; watch how its spread moves.";
const PD_AXIS = {
  type: "log",
  range: [-4.15, 0.15],
  tickvals: [1e-4, 1e-3, 1e-2, 0.1, 1],
  ticktext: ["&lt;0.01%", "0.1%", "1%", "10%", "100%"],
};

function drawChart(title, traces, xaxis, yaxis, more = {}, grid = "charts") {
  if (!traces.length) return;
  const figure = element("figure");
  const area = element("div", null, "chart");
  figure.append(element("h3", title), area);
  byId(grid).append(figure);
  const axis = (given) => ({ gridcolor: "#e8edf1", automargin: true, fixedrange: true, ...given, title: { text: given.title, standoff: 8 } });
  const layout = {
    margin: { l: 10, r: 26, t: 6, b: 10 },
    font: { family: "system-ui, sans-serif", size: 12, color: "#16232e" },
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" },
    showlegend: true,
    hovermode: "x unified",
    xaxis: axis(xaxis),
    yaxis: axis(yaxis),
    ...more,
  };
  // Drawn once all figures are in the grid, which decides their width.
  return () => Plotly.newPlot(area, traces, layout, { displayModeBar: false, responsive: true });
}

function line(name, index, x, y, text) {
  const style = { color: COLOURS[index % COLOURS.length], dash: DASHES[index % DASHES.length], width: index ? 1.5 : 2.2 };
  if (name.endsWith("quote")) Object.assign(style, { color: name.startsWith("CDS") ? "#000" : "#888", dash: "solid", width: 1 });
  const mode = x.length > 12 ? "lines" : "lines+markers";
  return { name, x, y, text: text.map((each) => each.replace("<", "&lt;")), mode, line: style, hovertemplate: "%{text}" };
}

function seriesOf(detail, chart, first) {
  const chosen = detail.series.filter((series) => series[0] === chart).sort((a, b) => (b[1] === first) - (a[1] === first));
  return chosen.map(([, name, steps, values]) => {
    let day = 0;
    return { name, values, dates: steps.map((step) => new Date((day += step) * DAY).toISOString().slice(0, 10)) };
  });
}

function defaultMark(day) {
  if (!day) return {};
  return {
    shapes: [{ type: "line", x0: day, x1: day, yref: "paper", y0: 0, y1: 1, line: { width: 1.5, dash: "dot" } }],
    annotations: [{ x: day, yref: "paper", y: 1, text: "default", xanchor: "left", yanchor: "top", textangle: 90, showarrow: false }],
  };
}

function overTime(detail, defaultedOn, horizon) {
  // A model keeps its colour from chart to chart.
  const models = [...new Set([detail.model, "calibrated", ...seriesOf(detail, "pd").map((series) => series.name)])];
  const lines = (chart, plotted, written) =>
    seriesOf(detail, chart, detail.model).map(({ name, dates, values }, index) =>
      line(name, models.includes(name) ? models.indexOf(name) : index, dates, values.map(plotted), values.map(written)));
  const [size, word] = moneyUnit(Math.max(0, ...seriesOf(detail, "assets").flatMap((series) => series.values)));
  const time = { type: "date" };
  const withDefault = () => defaultMark(defaultedOn);
  const money = (value) => `${(value / size).toLocaleString("en-US")} ${word}`;
  const spreads = lines("spread", (spread) => Math.max(spread, LOWEST_SPREAD), (spread) => `${asBasisPoints(spread)} bp`);
  const spreadAxis = { type: "log", title: "basis points, log scale", tickvals: SPREAD_TICKS, ticktext: SPREAD_TICKS.map((tick) => (tick > 1 ? asBasisPoints(tick) : "≤1")) };
  const volatilities = lines("volatility", (vol) => 100 * vol, (vol) => `${(100 * vol).toFixed(1)}%`);
  const hasSpike = volatilities.some((trace) => trace.y.some((percent) => percent > 200));
  const volatilityAxis = hasSpike ? { title: "% a year, log scale", type: "log", dtick: 1 } : { title: "% a year", rangemode: "tozero" };
  const terms = detail.terms.map(([model, horizons, pds]) =>
    line(model, Math.max(models.indexOf(model), 0), horizons, pds.map((pd) => 100 * pd), pds.map(asPercent)));
  return [
    drawChart("Assets against the barrier", lines("assets", (value) => value / size, money), time, { title: `${detail.currency} ${word}`, rangemode: "tozero" }, withDefault()),
    drawChart("Probability of default, by model", lines("pd", (pd) => Math.max(pd, LOWEST_PD), asPercent), time, { ...PD_AXIS, title: `${horizon}-year PD, log scale` }, withDefault()),
    drawChart("Five-year spread against the market", spreads, time, spreadAxis, withDefault()),
    drawChart("Volatility", volatilities, time, volatilityAxis, withDefault()),
    drawChart(`Term structure on ${detail.date}`, terms, { title: "horizon, years", rangemode: "tozero" }, { title: "cumulative PD, %", rangemode: "tozero" }),
  ];
}

function causesChart(detail, title) {
  const bars = Object.entries(detail.causes).map(([period, parts], index) => ({
    type: "bar",
    name: `over the last ${period}`,
    x: ["Equity", "Volatility", "Debt", "Rates"],
    y: parts.map((part) => Math.round(1e6 * part) / 1e4),
    marker: { color: COLOURS[index], pattern: { shape: index ? "/" : "", fillmode: "overlay", fgcolor: "#fff" } },
    text: parts.map((part) => (Math.abs(part) < 5e-5 ? "0" : `${part > 0 ? "+" : ""}${(100 * part).toFixed(2)}`)),
    textposition: "outside",
    cliponaxis: false,
    hovertemplate: "%{y:+.4f} pp",
  }));
  const isQuiet = bars.every((bar) => bar.y.every((points) => Math.abs(points) < 0.005));
  return drawChart(title, bars, {}, { title: "percentage points", ...(isQuiet && { range: [-0.01, 0.01] }) }, { margin: { l: 10, r: 14, t: 6, b: 24 } });
}

function balanceChart({ balance }) {
  if (!balance) return;
  const [size, word] = moneyUnit(Math.max(balance.asset_value, balance.risky_debt));
  const parts = [
    ["Reserves", "Assets", balance.reserves],
    ["Other assets", "Assets", balance.asset_value - balance.reserves],
    ["Foreign debt, at market value", "Claims", balance.risky_debt],
    [balance.equity ? "Local-currency liabilities" : "Residual claim", "Claims", balance.asset_value - balance.risky_debt],
  ];
  const bars = parts.filter((part) => part[2]).map(([name, side, amount], index) => ({
    type: "bar", name, x: [side], y: [amount / size], marker: { color: COLOURS[index] },
    texttemplate: "%{y:,.1f}", insidetextanchor: "middle", hovertemplate: "%{y:,.1f}",
  }));
  return drawChart("The implied balance sheet", bars, {}, { title: `USD ${word}` }, { barmode: "relative" });
}

function clearCharts() {
  document.querySelectorAll(".chart").forEach((area) => Plotly.purge(area));
  document.querySelectorAll(".charts").forEach((grid) => grid.replaceChildren());
}

function drawStructural(detail, defaultedOn, horizon, causesTitle) {
  [...overTime(detail, defaultedOn, horizon), causesChart(detail, causesTitle), balanceChart(detail)].forEach((draw) => draw?.());
}
