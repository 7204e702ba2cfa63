// Decides which streams need attention, and says why in badges.

import { html } from "./dom.js";

// On a series that can't be forecast, skill wanders around zero. That alone is no cause for alarm.
const POOR_SKILL = -0.1;

const CONCERNS = [
  ["Unreadable", "bad", (stream) => stream.error],
  ["Silent", "bad", (stream) => stream.silent],
  ["Anomaly", "bad", (stream) => stream.anomalous],
  ["Will cross", "warn", (stream) => stream.crossings?.some(({ expected }) => expected)],
  ["Drifting", "warn", (stream) => stream.drifting],
  ["Low skill", "warn", (stream) => !stream.warming_up && stream.skill < POOR_SKILL],
  ["Late sample", "warn", (stream) => stream.last?.status === "late"],
];

/** "bad", "warn", or undefined for a stream that needs no attention. It takes an entry of the list. */
export function severity(stream) {
  return concerns(stream)[0]?.[1];
}

export function badges(stream) {
  const found = concerns(stream);
  if (found.length) return found.map(([label, tone]) => html(`span.badge.${tone}`, label));
  if (!stream.seq) return html("span.badge", "No samples");
  return stream.warming_up ? html("span.badge", "Warming up") : html("span.badge.good", "Steady");
}

function concerns(stream) {
  return CONCERNS.filter(([, , applies]) => applies(stream));
}
