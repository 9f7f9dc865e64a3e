// How numbers read, and the one way in which text enters the page: as text.
"use strict";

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
