// The small panels of a stream's view: its members, its details, its anomalies and its drift events.

import { html, meter, table } from "./dom.js";
import { count, figure, percent, place } from "./format.js";

const LISTED_EVENTS = 5;
const LEAST_WEIGHT = 0.005;

export function members({ model }) {
  if (!model.members.length) return html("p.blank", "No member has a weight yet.");
  // The order is the server's, and not by weight, so that rows stay put while the weights move.
  const weighty = model.members.filter(({ weight }) => weight >= LEAST_WEIGHT);
  const others = model.members.length - weighty.length;
  const rows = weighty.map(({ name, weight, error }) => [
    name,
    html("span.weight", meter(weight), html("span", percent(weight))),
    figure(error),
  ]);
  return [
    html("div.members", table(["Member", "Weight", "Error"], rows)),
    others > 0 && html("p.muted.footnote", `${count(others, "more member")} with next to no weight.`),
  ];
}

export function facts({ config, counts, metrics, model }) {
  const isSeries = config.kind === "series";
  const entries = {
    Model: isSeries ? model.name : `${model.name} (regression)`,
    Horizon: isSeries && count(config.horizon, "step"),
    Step: model.step,
    Seasons: isSeries && (steps(model.seasons) || "none found"),
    "Assumed seasons": steps(model.assumed_seasons),
    Labels: Object.entries(config.labels)
      .map((pair) => pair.join("="))
      .join(", "),
    Lags: runs(model.lags),
    Features: model.features.join(", "),
    "Ignored features": model.ignored_features,
    "Recent MAE": figure(metrics.recent.mae),
    "Recent RMSE": figure(metrics.recent.rmse),
    Learned: figure(counts.learned),
    Anomalies: figure(counts.anomalies),
    Missing: counts.missing && figure(counts.missing),
    Late: counts.late && figure(counts.late),
    "Model restarts": model.restarts,
  };
  return Object.entries(entries).map(([label, text]) =>
    text ? [html("dt", label), html("dd", text)] : null,
  );
}

function steps(seasons) {
  return seasons.map((season) => count(season, "step")).join(", ");
}

/** "1–3, 7" for [1, 2, 3, 7]. */
function runs(numbers) {
  const found = [];
  for (const number of numbers) {
    if (found.at(-1)?.last === number - 1) found.at(-1).last = number;
    else found.push({ first: number, last: number });
  }
  return found.map(({ first, last }) => (first === last ? first : `${first}–${last}`)).join(", ");
}

export function anomalyEvents({ anomalies, metrics }) {
  if (!anomalies.events.length) return html("p.muted", "Nothing unusual has been seen.");
  const rows = anomalies.events.toReversed().map((event) => [
    [place(event), html("small", `${event.reason}, ${event.direction}`)],
    figure(event.value, metrics.recent.mae),
    figure(event.predicted, metrics.recent.mae),
  ]);
  return [
    html("div.numbers", table(["When", "Reading", "Expected"], rows)),
    anomalies.count > rows.length &&
      html("p.muted.footnote", `The latest ${rows.length} of ${figure(anomalies.count)}.`),
  ];
}

export function driftEvents({ drift }) {
  if (!drift.events.length) return html("p.muted", "No change of behaviour has been seen.");
  const latest = drift.events.slice(-LISTED_EVENTS).reverse();
  const rows = latest.map((event) => [place(event), figure(event.error_before), figure(event.error_after)]);
  return [
    html("div.numbers", table(["When", "Error before", "After"], rows)),
    drift.count > latest.length &&
      html("p.muted.footnote", `The latest ${latest.length} of ${figure(drift.count)}.`),
  ];
}
