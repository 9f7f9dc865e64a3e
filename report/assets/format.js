// How numbers read, and the one way in which text enters the page: as text.
"use strict";

const byId = (id) => document.getElementById(id);
const asCount = (count) => count.toLocaleString("en-US");
const sentences = (...parts) => parts.filter(Boolean).join(" ");

function element(tag, text, className) {
  const node = document.createElement(tag);
  if (text !== undefined && text !== null) node.textContent = text;
  if (className) node.className = className;
  return node;
}

function asPercent(pd) {
  if (pd === null) return "–";
  if (pd < 0.0001) return "<0.01%";
  return pd > 0.9999 ? ">99.99%" : `${(100 * pd).toFixed(2)}%`;
}

function asBasisPoints(spread) {
  if (spread === null) return "–";
  return spread < 1 ? "<1" : Math.round(spread).toLocaleString("en-US");
}

// For estimates that are good to two digits at best.
const twoDigits = (value) => value.toLocaleString("en-US", { minimumSignificantDigits: 2, maximumSignificantDigits: 2 });

function roughPercent(pd) {
  if (pd === null) return "–";
  if (pd < 0.00001) return "<0.001%";
  if (pd < 0.00095) return `${(100 * pd).toPrecision(1)}%`;
  return pd >= 0.995 && pd < 1 ? ">99%" : `${twoDigits(100 * Math.max(pd, 0.001))}%`;
}

function roughBasisPoints(spread) {
  return spread === null || spread < 10 ? asBasisPoints(spread) : twoDigits(spread);
}

// The arrow says what the colour says, for those who cannot see it.
function asChange(change) {
  if (change === null) return ["–", "quiet"];
  const points = Math.abs(100 * change).toFixed(2);
  if (points === "0.00") return ["0.00", "quiet"];
  return change > 0 ? [`▲ ${points}`, "up"] : [`▼ ${points}`, "down"];
}

function moneyUnit(largest) {
  const units = [[1e12, "trillion"], [1e9, "billion"], [1e6, "million"]];
  return units.find(([size]) => largest >= 2 * size) || [1, ""];
}
