// The watchlist, and the entity that is open below it.
"use strict";

const content = JSON.parse(document.getElementById("content").textContent);
const FIRST_ROWS = 20;
const MORE_ROWS = 200;
const HIGH_PD = 0.05;
const STALE_DAYS = 7;
const byId = (id) => document.getElementById(id);
const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

const rows = content.rows.map((cells, position) => {
  const row = Object.fromEntries(content.columns.map((name, index) => [name, cells[index]]));
  const words = plain([row.entity_id, row.name, row.sector, row.kind, row.implied_rating].join(" "));
  const isStale = Date.parse(content.asOf) - Date.parse(row.date) > STALE_DAYS * DAY;
  return { ...row, position, words, isStale, spread: row.calibrated_5y_bp ?? row.cds_5y_bp };
});
const view = { column: "pd", descending: true, limit: FIRST_ROWS, open: null };

function sparkline(letters) {
  const svg = document.createElementNS("http://www.w3.org/2000/svg", "svg");
  const path = document.createElementNS(svg.namespaceURI, "polyline");
  const points = [...letters].map((letter, index) => `${104 - 4 * (letters.length - 1 - index)},${22 - 0.8 * (letter.charCodeAt(0) - 97)}`);
  svg.setAttribute("width", 108);
  svg.setAttribute("height", 24);
  svg.setAttribute("aria-hidden", true);
  path.setAttribute("points", points.join(" "));
  svg.append(path);
  return svg;
}

function spreadOf(row) {
  return asBasisPoints(row.spread) + (row.spread !== null && row.calibrated_5y_bp === null ? "*" : "");
}

function tableRow(row) {
  const line = element("tr", null, `${row.pd >= HIGH_PD ? "high" : ""} ${row === view.open ? "open" : ""}`);
  const who = element("td");
  who.append(element("button", row.entity_id), element("span", row.name, "name"));
  if (row.defaulted_on) who.append(element("span", `defaulted ${row.defaulted_on}`, "tag default"), " ");
  if (row.isStale && row.date !== row.defaulted_on) who.append(element("span", `as of ${row.date}`, "tag"), " ");
  if (row.status.includes("check units")) who.append(element("span", "check units", "tag"));
  const change = (value, more) => element("td", asChange(value)[0], `number ${asChange(value)[1]} ${more}`);
  const spark = element("td", null, "wide");
  spark.append(sparkline(row.spark));
  line.append(
    who,
    element("td", asPercent(row.pd), "number"),
    element("td", row.implied_rating ?? "–"),
    element("td", spreadOf(row), "number"),
    change(row.day, "wide"),
    change(row.month, ""),
    spark,
    element("td", row.model ?? "no result", "wide quiet"),
  );
  line.addEventListener("click", () => {
    openEntity(row);
    byId("entity").scrollIntoView();
  });
  return line;
}

function compare(one, other) {
  const [a, b] = [one[view.column], other[view.column]];
  if (a === null || b === null) return (a === null) - (b === null);
  return (typeof a === "string" ? a.localeCompare(b) : a - b) * (view.descending ? -1 : 1);
}

function showWatchlist() {
  const words = plain(byId("search").value).split(/\s+/);
  const found = rows.filter((row) => words.every((word) => row.words.includes(word))).sort(compare);
  document.querySelector("#watchlist tbody").replaceChildren(...found.slice(0, view.limit).map(tableRow));
  byId("count").textContent = `Showing ${Math.min(view.limit, found.length)} of ${found.length.toLocaleString("en-US")}.`;
  byId("more").hidden = found.length <= view.limit;
  for (const heading of document.querySelectorAll("th[data-sort]")) {
    heading.ariaSort = heading.dataset.sort !== view.column ? null : view.descending ? "descending" : "ascending";
  }
}

function openEntity(row) {
  const detail = content.details[row.position];
  view.open = row;
  byId("entity").hidden = false;
  byId("entity-name").textContent = row.name ? `${row.entity_id} · ${row.name}` : row.entity_id;
  const facts = {
    [`${content.horizon}-year PD`]: asPercent(row.pd),
    "Implied rating": row.implied_rating,
    "5-year CDS": row.spread === null ? null : `${spreadOf(row)} bp`,
    "Distance to default": row.distance_to_default?.toFixed(2),
    "As of": row.date,
    "Defaulted on": row.defaulted_on,
  };
  byId("facts").replaceChildren(...Object.entries(facts).filter(([, value]) => value).map(([name, value]) => {
    const pair = element("div");
    pair.append(element("dt", name), element("dd", value));
    return pair;
  }));
  byId("entity-note").textContent = [
    row.model ? `From ${row.model}${row.status === "ok" ? "" : `: ${row.status}`}.` : "It has no result: see the gaps below.",
    row.model === "sovereign_reserves" && "That model's PD is high even for sound countries; watch how its spread moves.",
    row.evidence && `The calibrated spread rests on ${{ own_quotes: "its own earlier quotes", peers: "its peers' quotes", shipped: "no quotes at all" }[row.evidence]}.`,
    row.model && !detail && "Its charts were left out to keep this file small.",
  ].filter(Boolean).join(" ");
  drawCharts(row, detail, content.horizon);
  showWatchlist();
}

function lead() {
  const current = rows.filter((row) => row.pd !== null && !row.isStale);
  if (!current.length) return "Compute some with: underkeel run";
  const high = current.filter((row) => row.pd >= HIGH_PD).length;
  const riser = current.reduce((most, row) => (row.month > most.month ? row : most));
  const stale = rows.filter((row) => row.isStale).length;
  return [
    `${high || "None"} of ${current.length.toLocaleString("en-US")} entities ${high > 1 ? "have" : "has"} a ${content.horizon}-year PD of ${100 * HIGH_PD}% or more.`,
    `The highest is ${current[0].entity_id}, at ${asPercent(current[0].pd)}.`,
    riser.month >= 0.0001 && `${riser.entity_id} rose most in the last month, by ${(100 * riser.month).toFixed(2)} points.`,
    stale && `Another ${stale} ${stale > 1 ? "have" : "has"} no recent result.`,
  ].filter(Boolean).join(" ");
}

for (const heading of document.querySelectorAll("th[data-sort]")) {
  heading.addEventListener("click", () => {
    const column = heading.dataset.sort;
    view.descending = column === view.column ? !view.descending : !["entity_id", "model"].includes(column);
    view.column = column;
    showWatchlist();
  });
}
byId("search").addEventListener("input", showWatchlist);
byId("more").addEventListener("click", () => {
  view.limit += MORE_ROWS;
  showWatchlist();
});
byId("lead").textContent = lead();
showWatchlist();
document.addEventListener("DOMContentLoaded", () => rows[0]?.model && openEntity(rows[0]));
