// The four figures at the top of a stream's view.

import { html } from "./dom.js";
import { count, figure, interval, percent, place, skill, withUnit } from "./format.js";

const LONG_FIGURE = 11;

export function headlines({ info, rows, forecast }) {
  const last = rows.at(-1);
  const { recent, all_time } = info.metrics;
  const level = percent(info.config.level);
  const amount = (value) => withUnit(figure(value, recent.mae), info.config.unit);
  const reading = last.value === null ? "missing" : amount(last.value);
  const next = forecast && {
    value: forecast.value[0],
    lower: forecast.lower?.[0],
    upper: forecast.upper?.[0],
  };
  const estimate = next ?? { ...last, value: last.predicted };
  return [
    tile("Last reading", reading, place(last) + (last.status === "late" ? " (late)" : "")),
    tile(
      next ? "Next forecast" : "Last prediction",
      amount(estimate.value),
      estimate.lower == null ? "no interval yet" : interval(estimate.lower, estimate.upper),
    ),
    tile("Recent skill", skill(recent.skill), verdict(recent.skill, all_time.skill)),
    tile(
      `Inside the ${level} interval`,
      percent(all_time.coverage),
      all_time.coverage === null ? "not known yet" : `of ${count(all_time.n, "forecast")}`,
    ),
  ];
}

function tile(label, value, note) {
  const size = value.length > LONG_FIGURE ? "dd.value.long" : "dd.value";
  return html("div.card", html("dt", label), html(size, value), html("dd.muted", note));
}

function verdict(recent, allTime) {
  if (recent === null) return "not known yet";
  return `against the last value; ${skill(allTime)} overall`;
}
