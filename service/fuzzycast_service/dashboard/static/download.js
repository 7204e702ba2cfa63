// Saves a chart's points as CSV. Its cells are numbers, the server's times and true or false, so none needs quotes.

import { html } from "./dom.js";

const COLUMNS = {
  seq: "seq",
  time: "time",
  value: "value",
  forecast: "predicted",
  lower: "lower",
  upper: "upper",
  anomaly_score: "anomaly_score",
  anomaly: "anomaly",
};

export function saveCsv(name, points) {
  const rows = points.map((point) => Object.values(COLUMNS).map((field) => point[field]));
  const text = [Object.keys(COLUMNS), ...rows].map((cells) => `${cells.join(",")}\n`);
  const href = URL.createObjectURL(new Blob(text, { type: "text/csv" }));
  html("a", { href, download: `${name}.csv` }).click();
  URL.revokeObjectURL(href);
}
