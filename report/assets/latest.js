// The watchlist of a project without real_world: the lines of `latest`.
"use strict";

for (const row of rows) Object.assign(row, { isStale: isOld(row.date), spread: row.calibrated_5y_bp ?? row.cds_5y_bp });

function spreadOf(row) {
  return asBasisPoints(row.spread) + (row.spread !== null && row.calibrated_5y_bp === null ? "*" : "");
}

function who(row) {
  return nameAndTags(
    row,
    row.defaulted_on && [`defaulted ${row.defaulted_on}`, "default"],
    row.isStale && row.date !== row.defaulted_on && [`as of ${row.date}`],
  );
}

function describe(row) {
  const detail = details.get(row.entity_id);
  showFacts({
    [`${content.horizon}-year PD`]: asPercent(row.pd),
    "Implied rating": row.implied_rating,
    "5-year CDS": row.spread === null ? null : `${spreadOf(row)} bp`,
    "Distance to default": row.distance_to_default?.toFixed(2),
    "As of": row.date,
    "Defaulted on": row.defaulted_on,
  });
  byId("entity-note").textContent = sentences(
    row.model ? `From ${row.model}${row.status === "ok" ? "" : `: ${row.status}`}.` : "It has no result: see the gaps below.",
    row.model === "sovereign_reserves" && RESERVES_CAUTION,
    row.evidence && `The calibrated spread rests on ${SPREAD_EVIDENCE[row.evidence]}.`,
    row.model && !detail && "Its charts were left out to keep this file small.",
  );
  if (detail) drawStructural(detail, row.defaulted_on, content.horizon, "What moved the PD");
}

function lead() {
  const current = rows.filter((row) => row.pd !== null && !row.isStale);
  if (!current.length) return content.asOf ? "No entity has a recent result." : "Compute some with: underkeel run";
  const high = current.filter((row) => row.pd >= HIGH_PD).length;
  const riser = current.reduce((most, row) => (row.month > most.month ? row : most));
  const stale = rows.filter((row) => row.isStale).length;
  return sentences(
    `${high || "None"} of ${asCount(current.length)} entities ${high > 1 ? "have" : "has"} a ${content.horizon}-year PD of ${100 * HIGH_PD}% or more.`,
    `The highest is ${current[0].entity_id}, at ${asPercent(current[0].pd)}.`,
    riser.month >= 0.0001 && `${riser.entity_id} rose most in the last month, by ${(100 * riser.month).toFixed(2)} points.`,
    stale && `Another ${stale} ${stale > 1 ? "have" : "has"} no recent result.`,
  );
}

addList("watchlist", rows, [
  { title: "Entity", sort: "entity_id", show: who },
  { title: `${content.horizon}-year PD`, sort: "pd", look: "number", show: (row) => asPercent(row.pd) },
  { title: "Rating", sort: "pd_5y", show: (row) => row.implied_rating ?? "–" },
  { title: "5-year CDS, bp", sort: "spread", look: "number", show: spreadOf },
  { title: "Day, pp", sort: "day", look: "number wide", show: (row) => element("span", ...asChange(row.day)) },
  { title: "Month, pp", sort: "month", look: "number", show: (row) => element("span", ...asChange(row.month)) },
  { title: "PD over a year", look: "wide", show: (row) => sparkline(row.spark) },
  { title: "Model", sort: "model", look: "wide quiet", show: (row) => row.model ?? "no result" },
], { sort: "pd", limit: 20, isHigh: (row) => row.pd >= HIGH_PD });
start(lead(), describe, rows[0]?.model && rows[0]);
