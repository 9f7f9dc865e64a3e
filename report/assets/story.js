// One entity of the scorecard: its line, its factors, its history, and then the structural models.
"use strict";

const stories = byEntity(content.stories);
const RATING = "agency rating";
const BAND = "grade's band";
const LONGEST_BAR = 50;
const REAL_PD_AXIS = { type: "log", title: "log scale", range: [-5.15, 0.15], tickvals: [1e-5, ...PD_AXIS.tickvals], ticktext: ["0.001%", "0.01%", ...PD_AXIS.ticktext.slice(1)] };
const gradeOf = (notch) => content.grades[Math.round(notch) - 1];
const intervalOf = (row) => `${roughBasisPoints(row.cds_low_bp)}–${roughBasisPoints(row.cds_high_bp)}`;
const capital = (text) => text[0].toUpperCase() + text.slice(1);

function oddsBar(multiple) {
  const [cell, bar] = [element("td", null, `odds wide ${multiple > 1 ? "up" : "down"}`), element("div")];
  const width = 50 * Math.min(Math.abs(Math.log(multiple) / Math.log(LONGEST_BAR)), 1);
  Object.assign(bar.style, { width: `${width}%`, marginLeft: `${multiple > 1 ? 50 : 50 - width}%` });
  cell.append(bar);
  return cell;
}

// In percentage points, to the second digit of the largest move, but never finer than a thousandth.
function moveCell(part, largest) {
  if (part === null) return element("td", "–", "number quiet");
  const points = Math.abs(100 * part).toFixed(Math.min(3, Math.max(0, 1 - Math.floor(Math.log10(100 * largest)))));
  return Number(points) ? element("td", `${part > 0 ? "▲" : "▼"} ${points}`, `number ${part > 0 ? "up" : "down"}`) : element("td", "0", "number quiet");
}

function factorRows(row, story) {
  const change = story.since ? story.factors.reduce((sum, factor) => sum + factor[4], 0) : null;
  const largest = Math.max(Math.abs(change), ...story.factors.map((factor) => Math.abs(factor[4])));
  const tableLine = (look, ...cells) => {
    const line = element("tr", null, look);
    line.append(...cells);
    return line;
  };
  const total = (label, pd, move = element("td")) =>
    tableLine("total", element("td", label), element("td"), element("td", roughPercent(pd), "number"), element("td", null, "wide"), move);
  const factor = ([label, multiple, value, before, part], instead) => {
    const unknown = multiple === 1 ? "not known or not used, so taken as typical" : "not known, so inferred from the others";
    const [name, reading] = [element("td", capital(label)), element("td", value ?? instead ?? unknown, value || instead ? null : "quiet")];
    name.append(element("small", content.meanings[row.kind][label], "wide"));
    if (before && before !== value) reading.append(element("small", `was ${before}`));
    if (story.of_peers?.[label]) reading.append(element("small", `peers: ${story.of_peers[label]}`, "peers"));
    return tableLine(null, name, reading, element("td", `× ${twoDigits(multiple)}`, "number"), oddsBar(multiple), moveCell(part, largest));
  };
  const named = (label) => story.factors.find((each) => each[0] === label);
  const own = story.factors.filter(([label]) => label !== RATING && label !== BAND).sort((a, b) => b[1] - a[1]);
  const counts = (label) => named(label)[1] !== 1 || named(label)[4];
  const later = [
    (story.agency_notch || counts(RATING)) && factor(named(RATING), story.agency_notch ? gradeOf(story.agency_notch) : "none now"),
    counts(BAND) && factor(named(BAND), `the PD must fit its grade, ${gradeOf(story.notch)}`),
  ].filter(Boolean);
  return [
    total(`A typical ${row.kind === "sovereign" ? "country" : "firm"}`, story.typical_pd),
    ...own.map((each) => factor(each)),
    ...(later.length ? [total("From these factors alone", story.unrated_pd_1y), ...later] : []),
    total(`One-year PD on ${row.date}`, story.pd_1y, moveCell(change, largest)),
  ];
}

function showFactors(row, story) {
  byId("factors-part").hidden = !story?.factors;
  if (!story?.factors) return;
  const bound = story.notch - story.steady_notch;
  byId("factors").tBodies[0].replaceChildren(...factorRows(row, story));
  byId("factors-since").textContent = story.since ? `Since ${story.since}, pp` : "In a month, pp";
  byId("factors-note").textContent = sentences(
    `The multiples apply to the odds, and the PD levels off towards ${roughPercent(content.highestPd)}.`,
    Math.abs(bound) > 0.505 && `Its slow-moving factors would grade it ${gradeOf(story.steady_notch)}, but its PD ${bound > 0 ? "of late holds it down" : "is too low for that"}.`,
    story.peers && `"Peers" is the median of the countries nearest in grade: ${story.peers.join(", ")}.`,
    story.in_fit_period && "This day lies in the period on which the coefficients were fitted.",
  );
}

function drawHistory(row, story) {
  const [pds] = seriesOf(story, "pd");
  const agencies = seriesOf(story, "agency");
  const last = [pds?.dates.at(-1) ?? content.asOf, row.defaulted_on, ...agencies.map(({ dates }) => dates.at(-1))].filter(Boolean).sort().at(-1);
  const first = (pds ?? agencies[0])?.dates[0];
  const margin = Math.max(0.01 * (Date.parse(last) - Date.parse(first)), DAY);
  const time = () => ({ type: "date", ...(pds && { range: [Date.parse(first) - margin, Date.parse(last) + margin] }) });
  const steps = ({ name, dates, values }, index) => {
    const trace = line("", index, dates, values, values.map((notch) => (notch ? gradeOf(notch) : "withdrawn")));
    // Plotly reads a name as markup, and an agency's is the user's text.
    return { ...trace, name: name.replaceAll("&", "&amp;").replaceAll("<", "&lt;"), mode: dates.length > 1 ? "lines" : "markers", line: { ...trace.line, shape: "hv" } };
  };
  const inForce = ({ name, dates, values }) => {
    // A rating holds until the next, so its line is drawn up to a withdrawal, and to the end of the chart.
    const points = dates.flatMap((day, at) => [...(values[at] === null && at ? [[day, values[at - 1]]] : []), [day, values[at]]]);
    points.push([last, values.at(-1)]);
    const shown = points.slice(Math.max(0, pds ? points.findLastIndex(([day]) => day <= first) : 0));
    return { name, dates: shown.map(([day]) => (pds && day < first ? first : day)), values: shown.map(([, notch]) => notch) };
  };
  const ratings = [...seriesOf(story, "grade").map((each) => steps(each, 0)), ...agencies.map((each, index) => steps(inForce(each), index + 1))];
  const notches = ratings.flatMap((trace) => trace.y).filter(Boolean);
  const [best, worst] = [Math.max(Math.min(...notches) - 2, 1), Math.min(Math.max(...notches) + 2, content.grades.length)];
  const ticks = content.grades.map((_, index) => index + 1).filter((notch) => worst - best < 13 || [1, 3, 6, 9, 12, 15, 18, 20, 22].includes(notch));
  const pdLines = pds ? [line("one-year PD", 0, pds.dates, pds.values, pds.values.map(roughPercent))] : [];
  [
    drawChart("Real-world PD", pdLines, time(), REAL_PD_AXIS, defaultMark(row.defaulted_on), "history"),
    drawChart("Grade and agency ratings", ratings, time(), { range: [worst + 0.5, best - 0.5], tickvals: ticks, ticktext: ticks.map(gradeOf) }, defaultMark(row.defaulted_on), "history"),
  ].forEach((draw) => draw?.());
}

function showStructural(row) {
  const detail = details.get(row.entity_id);
  byId("structural").hidden = !detail && content.details.length === content.withResults;
  byId("structural-line").textContent = !detail ? "This file has no charts of them for this entity." : sentences(
    `On ${detail.date}, ${detail.model} gives a ${content.horizon}-year PD of ${roughPercent(detail.pd)}` +
      `${detail.distance_to_default === null ? "" : ` and a distance to default of ${detail.distance_to_default.toFixed(1)}`}` +
      `${detail.status === "ok" ? "" : ` (${detail.status})`}.`,
    detail.model === "sovereign_reserves" && RESERVES_CAUTION,
  );
  if (detail) drawStructural(detail, row.defaulted_on, content.horizon, `What moved ${detail.model}'s PD`);
}

function describe(row) {
  const story = stories.get(row.entity_id);
  const hasPd = row.pd_1y !== null && row.state !== "defaulted";
  const label = (name) => (row.state === "stale" ? `Last ${name.toLowerCase().replace("pd", "PD")}` : name);
  showFacts({
    State: row.state === "defaulted" ? ["in default", `since ${row.defaulted_on}`] : [row.date ? row.state : "no PD", row.date && `as of ${row.date}`],
    [label("1-year PD")]: hasPd && roughPercent(row.pd_1y),
    [label("5-year PD")]: hasPd && roughPercent(row.pd_5y),
    [label("Grade")]: row.grade,
    Agencies: row.agency_rating && [row.agency_rating, story?.agency_ratings],
    "5-year CDS": row.cds_5y_bp !== null && [`${roughBasisPoints(row.cds_5y_bp)} bp`, `${intervalOf(row)}${isOld(row.cds_date) ? `, on ${row.cds_date}` : ""}`],
  });
  byId("entity-note").textContent = sentences(
    hasPd && story && `The PD rests on: ${story.pd_evidence}.`,
    row.cds_evidence && `The spread rests on ${SPREAD_EVIDENCE[row.cds_evidence]}.`,
    row.status !== "ok" && row.state !== "defaulted" && `${capital(row.status)}.`,
    !story && "Its factors and history were left out to keep this file small: see underkeel explain.",
  );
  showFactors(row, story);
  if (story) drawHistory(row, story);
  showStructural(row);
}
