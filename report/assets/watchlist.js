// Lists of entities that can be sorted, searched and opened. scorecard.js or latest.js says what they show.
"use strict";

const content = JSON.parse(byId("content").textContent);
const MORE_ROWS = 200;
const HIGH_PD = 0.05;
const STALE_DAYS = 7;
const SPREAD_EVIDENCE = { own_quotes: "its own earlier quotes", peers: "its peers' quotes", shipped: "no quotes at all" };
const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
const byEntity = (items) => new Map(items.map((item) => [item.entity_id, item]));
const isOld = (day) => Date.parse(content.asOf) - Date.parse(day) > STALE_DAYS * DAY;

const details = byEntity(content.details);
const rows = content.rows.map((cells) => {
  const row = Object.fromEntries(content.columns.map((name, index) => [name, cells[index]]));
  return { ...row, words: plain([row.entity_id, row.name, row.sector, row.kind, row.grade ?? row.implied_rating].join(" ")) };
});
const view = { lists: [], open: null, describe: null };

function sparkline(letters) {
  const svg = document.createElementNS("http://www.w3.org/2000/svg", "svg");
  const path = document.createElementNS(svg.namespaceURI, "polyline");
  const points = [...letters].flatMap((letter, index) =>
    (letter === " " ? [] : `${104 - 4 * (letters.length - 1 - index)},${22 - 0.8 * (letter.charCodeAt(0) - 97)}`));
  svg.setAttribute("width", 108);
  svg.setAttribute("height", 24);
  svg.setAttribute("aria-hidden", true);
  path.setAttribute("points", points.join(" "));
  svg.append(path);
  return svg;
}

// Each tag is a text and perhaps a class, or false.
function nameAndTags(row, ...tags) {
  const checks = Object.entries(content.checks).map(([text, codes]) => codes.some((code) => row.flags?.includes(code)) && [text]);
  const shown = [...tags, ...checks].filter(Boolean);
  return [element("button", row.entity_id), element("span", row.name, "name"), ...shown.flatMap(([text, look = ""]) => [element("span", text, `tag ${look}`), " "])];
}

// A column has a title, `show` for a row's texts and nodes, and perhaps a class as `look` and a field to `sort` by.
function addList(id, members, columns, { sort = null, limit = 10, isHigh = () => false } = {}) {
  const place = document.querySelector(`[data-list=${id}]`);
  const [table, headings, scroll, foot] = [element("table", null, "list"), element("tr"), element("div", null, "scroll"), element("p", null, "note")];
  const list = { members, columns, sort, limit, isHigh, headings, descending: true, body: element("tbody"), count: element("span"), more: element("button", "Show more", "link") };
  for (const column of columns) {
    const heading = headings.appendChild(element("th", column.sort ? null : column.title, column.look));
    if (!column.sort) continue;
    heading.dataset.sort = column.sort;
    heading.append(element("button", column.title));
    heading.addEventListener("click", () => {
      list.descending = column.sort === list.sort ? !list.descending : !["entity_id", "model"].includes(column.sort);
      list.sort = column.sort;
      showList(list);
    });
  }
  list.more.addEventListener("click", () => {
    list.limit += MORE_ROWS;
    showList(list);
  });
  table.id = id;
  table.createTHead().append(headings);
  table.append(list.body);
  scroll.append(table);
  foot.append(list.count, " ", list.more);
  place.append(scroll, foot);
  view.lists.push(Object.assign(list, { optional: id !== "watchlist" && place.closest("section") }));
}

function tableRow(list, row) {
  const line = element("tr", null, `${list.isHigh(row) ? "high" : ""} ${row === view.open ? "open" : ""}`);
  for (const column of list.columns) line.appendChild(element("td", null, column.look)).append(...[column.show(row)].flat().filter(Boolean));
  line.addEventListener("click", () => {
    openEntity(row);
    byId("entity").scrollIntoView();
  });
  return line;
}

function showList(list) {
  const words = plain(byId("search").value).split(/\s+/);
  const found = list.members.filter((row) => words.every((word) => row.words.includes(word)));
  if (list.sort) {
    found.sort(({ [list.sort]: a }, { [list.sort]: b }) => {
      if (a === null || b === null) return (a === null) - (b === null);
      return (typeof a === "string" ? a.localeCompare(b) : a - b) * (list.descending ? -1 : 1);
    });
  }
  list.body.replaceChildren(...found.slice(0, list.limit).map((row) => tableRow(list, row)));
  list.count.textContent = `Showing ${asCount(Math.min(list.limit, found.length))} of ${asCount(found.length)}.`;
  if (list.optional) list.optional.hidden = !found.length;
  list.more.hidden = found.length <= list.limit;
  for (const heading of list.headings.querySelectorAll("[data-sort]")) {
    heading.ariaSort = heading.dataset.sort !== list.sort ? null : list.descending ? "descending" : "ascending";
  }
}

// Each fact is a text, or a text and a remark. Empty ones are left out.
function showFacts(facts) {
  byId("facts").replaceChildren(...Object.entries(facts).filter(([, fact]) => fact).map(([name, fact]) => {
    const [pair, [value, remark]] = [element("div"), [fact].flat()];
    pair.append(element("dt", name), element("dd", value));
    if (remark) pair.lastChild.append(element("small", remark));
    return pair;
  }));
}

function openEntity(row) {
  view.open = row;
  byId("entity").hidden = false;
  byId("entity-name").textContent = row.name ? `${row.entity_id} · ${row.name}` : row.entity_id;
  clearCharts();
  view.describe(row);
  view.lists.forEach(showList);
}

function start(lead, describe, first) {
  view.describe = describe;
  byId("lead").textContent = lead;
  byId("search").addEventListener("input", () => view.lists.forEach(showList));
  view.lists.forEach(showList);
  document.addEventListener("DOMContentLoaded", () => first && openEntity(first));
}
