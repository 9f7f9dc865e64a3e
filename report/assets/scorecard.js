// The scorecard's lists: live names, those graded well below their rating, and those that stand apart.
"use strict";

const live = rows.filter((row) => row.state === "live");
const defaulted = rows.filter((row) => row.state === "defaulted").sort((a, b) => b.defaulted_on.localeCompare(a.defaulted_on));
const stale = rows.filter((row) => row.state === "stale");
const wellBelow = live.filter((row) => row.notches_below_agency >= content.wellBelow);
for (const row of rows) {
  row.month = row.state === "live" && row.pd_before !== null ? row.pd_1y - row.pd_before : null;
  row.agency_notch = row.agency_rating && content.grades.indexOf(row.agency_rating) + 1;
}

function who(row) {
  return nameAndTags(
    row,
    row.state === "live" && isOld(row.date) && [`as of ${row.date}`],
    row.state === "live" && row.agency_rating === "D" && ["rated in default", "default"],
  );
}

function gradeCell(row) {
  const steps = row.state === "live" && row.notch_before ? row.notch - row.notch_before : 0;
  return [row.grade ?? "–", steps && [" ", element("small", `was ${gradeOf(row.notch_before)}`, `wide ${steps > 0 ? "up" : "down"}`)]].flat();
}

function agencyCell(row) {
  const isGap = row.state === "live" && row.notches_below_agency >= content.wellBelow;
  return [row.agency_rating ?? "–", isGap && [" ", element("span", `${notchesBelow(row)} higher`, "tag warn wide")]].flat();
}

// Counted between the letters that are shown, although the agencies' mean may lie between two.
function notchesBelow(row) {
  return row.notch - row.agency_notch;
}

function spreadCell(row) {
  if (row.cds_5y_bp === null) return "–";
  return [roughBasisPoints(row.cds_5y_bp), isOld(row.cds_date) && element("small", ` on ${row.cds_date}`)];
}

function intervalCell(row) {
  if (row.cds_5y_bp === null) return "";
  return element("small", `${intervalOf(row)} · ${{ own_quotes: "own quotes", peers: "peers", shipped: "no quotes" }[row.cds_evidence]}`);
}

function changeCell(row) {
  if (row.month === null) return element("span", "–", "quiet");
  if (row.pd_before === 1) return element("span", "▼ from default", "down");
  if (roughPercent(row.pd_before) === roughPercent(row.pd_1y)) return element("span", "unchanged", "quiet");
  const isLarge = Math.abs(row.month) >= 0.05 || (Math.abs(row.month) >= 0.0002 && Math.abs(Math.log(row.pd_1y / row.pd_before)) > 0.2);
  return element("span", `${row.month > 0 ? "▲" : "▼"} from ${roughPercent(row.pd_before)}`, isLarge ? (row.month > 0 ? "up" : "down") : "quiet");
}

function lead() {
  if (!live.length) return "No entity has a current PD.";
  const high = live.filter((row) => row.pd_1y >= HIGH_PD).length;
  const atCeiling = live.filter((row) => roughPercent(row.pd_1y) === roughPercent(content.highestPd)).length;
  const riser = live.reduce((most, row) => (row.month > most.month ? row : most));
  const hasRisen = riser.month >= 0.001 && roughPercent(riser.pd_before) !== roughPercent(riser.pd_1y);
  return sentences(
    `${high ? asCount(high) : "None"} of ${asCount(content.live)} live name${content.live > 1 ? "s" : ""} ${high > 1 ? "have" : "has"} a one-year PD of ${100 * HIGH_PD}% or more.`,
    atCeiling > 1 ? `${atCeiling} are at the model's ceiling of ${roughPercent(content.highestPd)}.` : `The highest is ${live[0].entity_id}, at ${roughPercent(live[0].pd_1y)}.`,
    hasRisen && `${riser.entity_id} rose most in a month, from ${roughPercent(riser.pd_before)} to ${roughPercent(riser.pd_1y)}.`,
  );
}

const ENTITY = { title: "Entity", sort: "entity_id", show: who };
const PD = { title: "1y PD", sort: "pd_1y", look: "number", show: (row) => roughPercent(row.pd_1y) };
const GRADE = { title: "Grade", sort: "notch", show: gradeCell };
const AGENCIES = { title: "Agencies", sort: "agency_notch", show: agencyCell };
const SPREAD = { title: "5y CDS, bp", sort: "cds_5y_bp", look: "number", show: spreadCell };
const INTERVAL = { title: "80% interval", look: "wide", show: intervalCell };
const MONTH = { title: "Month's change", sort: "month", look: "wide", show: changeCell };
const isHigh = (row) => row.pd_1y >= HIGH_PD;

addList("watchlist", live, [
  ENTITY,
  PD,
  { title: "5y PD", sort: "pd_5y", look: "number", show: (row) => roughPercent(row.pd_5y) },
  GRADE,
  AGENCIES,
  SPREAD,
  INTERVAL,
  MONTH,
  { title: "PD over a year", look: "wide", show: (row) => sparkline(row.spark) },
], { sort: "pd_1y", limit: 20, isHigh });
addList("below", wellBelow, [
  ENTITY,
  PD,
  GRADE,
  { ...AGENCIES, show: (row) => row.agency_rating },
  { title: "Notches below", sort: "notches_below_agency", look: "number", show: (row) => String(notchesBelow(row)) },
  SPREAD,
  MONTH,
], { sort: "notches_below_agency", isHigh });
addList("defaulted", defaulted, [
  ENTITY,
  { title: "In default since", sort: "defaulted_on", show: (row) => row.defaulted_on },
  GRADE,
  AGENCIES,
], { sort: "defaulted_on" });
addList("stale", stale, [
  ENTITY,
  { ...PD, title: "Last 1y PD", look: "number wide quiet" },
  { ...GRADE, title: "Last grade", look: "wide quiet" },
  AGENCIES,
  SPREAD,
  { title: "Why", look: "why", show: (row) => row.status },
]);

for (const [id, members, words] of [["below", wellBelow, "graded well below their agency rating"], ["defaulted", defaulted, "in default"], ["stale", stale, "without a current PD"]]) {
  if (!members.length) continue;
  const link = byId("apart").appendChild(element("a", `${asCount(members.length)} ${members.length > 1 ? words : words.replace("their", "its")}`));
  link.href = `#${id}-section`;
}
start(lead(), describe, live[0] ?? defaulted[0] ?? stale[0]);
