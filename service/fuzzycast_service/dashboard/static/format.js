// Numbers and times as text.

import { shownZone, wallClock } from "./zone.js";

const UNKNOWN = "–";
const SPANS = Object.entries({ year: 31_556_952, day: 86_400, hour: 3600, minute: 60, second: 1 });
const numberFormats = new Map();

/** A number with enough digits to show changes of the size `detail`, and at least four. */
export function figure(value, detail = 0) {
  if (value == null) return UNKNOWN;
  const size = Math.abs(value);
  const wanted = detail > 0 && size > 0 ? Math.ceil(Math.log10(size / detail)) + 1 : 0;
  const scientific = size >= 1e12 || (size > 0 && size < 1e-4);
  const whole = scientific ? 0 : Math.floor(Math.log10(size)) + 1;
  const digits = Math.min(15, Math.max(4, wanted, whole));
  const key = `${digits} ${scientific}`;
  if (!numberFormats.has(key)) {
    const notation = scientific ? "scientific" : "standard";
    numberFormats.set(key, new Intl.NumberFormat("en", { maximumSignificantDigits: digits, notation }));
  }
  return numberFormats
    .get(key)
    .format(value + 0)
    .replace("E", "e")
    .replace("-", "−");
}

export function withUnit(text, unit) {
  return unit && text !== UNKNOWN ? `${text} ${unit}` : text;
}

/** "5 minutes", "3 days": the largest unit of which there are at least two. */
export function duration(seconds) {
  const [unit, size] = SPANS.find(([, length]) => seconds >= 2 * length) ?? SPANS.at(-1);
  return count(Math.round(seconds / size), unit);
}

/** "in 5 hours" or "3 days ago". */
export function fromNow(time) {
  const seconds = (Date.parse(time) - Date.now()) / 1000;
  return seconds > 0 ? `in ${duration(seconds)}` : `${duration(-seconds)} ago`;
}

export function percent(share) {
  return share == null ? UNKNOWN : `${figure(Math.round(100 * share))}%`;
}

/** Skill has no floor: one wild reading can put it far below zero. */
export function skill(value) {
  if (value != null && value < -9.99) return "< −999%";
  return (value >= 0.005 ? "+" : "") + percent(value);
}

export function interval(lower, upper) {
  if (lower == null || upper == null) return UNKNOWN;
  return `${figure(lower, upper - lower)} to ${figure(upper, upper - lower)}`;
}

export function count(number, noun) {
  return `${figure(number)} ${noun}${number === 1 ? "" : "s"}`;
}

/** "2026-03-01 10:00", without the parts that are zero at the end. */
export function moment(time, zone = shownZone()) {
  return wallClock(new Date(time), zone)
    .toISOString()
    .replace("T", " ")
    .replace(/(( 00:00)?:00)?\.000Z$|Z$/, "");
}

/** When a sample or an event happened: its time, or else its number. */
export function place({ time, seq }) {
  return time ? moment(time) : `sample ${figure(seq)}`;
}
