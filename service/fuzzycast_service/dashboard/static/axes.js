// The look and the labels of a chart's axes.

import { figure } from "./format.js";
import { wallClock } from "./zone.js";

const [MINUTE, DAY] = [60, 86_400];
const CHARACTER_WIDTH = 7.2;
const WHOLE_STEPS = [...Array(13).keys()].flatMap((power) => [1, 2, 5].map((step) => step * 10 ** power));

/** A colour of the present theme, by the name of its CSS variable. */
export function colour(name) {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);
}

export function axes(isTime, currentUnits) {
  const shared = {
    stroke: colour("muted"),
    font: `12px ${getComputedStyle(document.body).fontFamily}`,
    ticks: { show: false },
    gap: 8,
  };
  const byTime = { values: (_, ticks, _axis, _space, step) => ticks.map((tick) => timeLabel(tick, step)) };
  const byNumber = { values: (_, ticks) => ticks.map((tick) => figure(tick)), incrs: WHOLE_STEPS };
  return [
    { ...shared, ...(isTime ? byTime : byNumber), grid: { show: false }, size: 28, space: 76 },
    {
      ...shared,
      grid: { stroke: colour("grid"), width: 1 },
      space: 32,
      values: (_, ticks) => ticks.map((tick) => figure(currentUnits().toUser(tick), currentUnits().unit)),
      size: (_, labels) => 12 + CHARACTER_WIDTH * Math.max(2, ...(labels ?? []).map((label) => label.length)),
    },
  ];
}

function timeLabel(seconds, step) {
  const date = wallClock(new Date(1000 * seconds));
  const spell = (parts) => date.toLocaleDateString("en", { timeZone: "UTC", ...parts });
  if (step >= 365 * DAY) return spell({ year: "numeric" });
  if (step >= 28 * DAY) return spell({ month: "short", year: "numeric" });
  if (step >= DAY || (date / 1000) % DAY === 0) return spell({ month: "short", day: "numeric" });
  const clock = date.toISOString().split("T")[1];
  return step >= MINUTE ? clock.slice(0, 5) : step >= 1 ? clock.slice(0, 8) : clock.slice(3, 12);
}
