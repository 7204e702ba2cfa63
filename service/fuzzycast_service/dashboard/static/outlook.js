// How far ahead a stream's chart looks, and a threshold with the time when it is crossed.

import { Problem, requestJson, streamPath } from "./api.js";
import { fill, html, switcher } from "./dom.js";
import { count, duration, figure, moment, withUnit } from "./format.js";

const SPANS = { hour: 3600, "6 hours": 21_600, day: 86_400, week: 604_800, month: 2_629_746, year: 31_556_952 };
const STEP_COUNTS = [50, 200, 1000];
const [FEWEST_STEPS, MOST_STEPS, MOST_CHOICES] = [20, 10_080, 4];
const REFRESH_MS = 3000;

/** `update` gives the `forecast` to draw and the `threshold`. `onChange` asks for another update. */
export function outlookControls(name, onChange) {
  let chosen = null;
  let offered = "";
  let far = null;
  let asked = null;
  let rest = null;
  let isTyped = false;

  const oninput = () => {
    isTyped = true;
    onChange();
  };
  const input = html("input", { type: "number", step: "any", oninput });
  const [choices, verdict] = [html("div"), html("p", { role: "status" })];
  const element = html("div.outlook", choices, html("label", "Threshold", input), verdict);

  function choose(query) {
    chosen = query;
    onChange();
  }

  async function load(query, seq) {
    const mine = (asked = { query, seq });
    clearTimeout(rest);
    rest = setTimeout(() => {
      rest = null;
      onChange();
    }, REFRESH_MS);
    try {
      const path = `${streamPath(name, "/forecast")}?${query}`;
      const { forecast } = await requestJson(path);
      if (asked === mine) far = { query, seq, forecast };
    } catch (problem) {
      if (!(problem instanceof Problem)) throw problem;
      far = null;
    }
    onChange();
  }

  function update({ info, rows, forecast }, standing) {
    element.hidden = !forecast;
    if (!forecast) return { threshold: null };
    const alert = standing?.summary?.crossings?.[0];
    if (alert && !isTyped) input.value = alert.above ?? alert.below;
    const options = optionsFor(info.config.horizon, forecast.time, alert?.within);
    const shown = options.find(([query]) => query === chosen) ?? options.find(([, , isUsual]) => isUsual);
    const query = (shown ?? options[0])[0];
    if (offered !== JSON.stringify(options)) {
      offered = JSON.stringify(options);
      fill(choices, "Look ahead", switcher("Look ahead", options, query, choose));
    }
    const { seq } = rows.at(-1);
    if (query && (asked?.query !== query || (!rest && asked.seq !== seq))) load(query, seq);
    const drawn = far?.query === query && far.forecast ? renewed(far, forecast, seq) : forecast;
    const threshold = Number.isFinite(input.valueAsNumber) ? input.valueAsNumber : null;
    const isUpward = alert && !isTyped ? alert.above !== null : threshold >= forecast.value[0];
    fill(verdict, threshold !== null && describeCrossing(drawn, threshold, isUpward, info.config.unit));
    return { forecast: drawn, threshold };
  }

  return { element, update, destroy: () => clearTimeout(rest) };
}

/** Each is [the forecast route's query, a label, whether it is the one to start with]. */
function optionsFor(horizon, times, within) {
  const first = ["", count(horizon, "step")];
  const gaps = (times ?? []).slice(1).map((time, i) => (Date.parse(time) - Date.parse(times[i])) / 1000);
  if (!gaps.length) {
    const counts = STEP_COUNTS.filter((steps) => steps > horizon);
    return [first, ...counts.map((steps) => [`horizon=${steps}`, count(steps, "step")])];
  }
  const step = Math.min(...gaps);
  const fits = ([, seconds]) => seconds / step > Math.max(horizon, FEWEST_STEPS) && seconds / step <= MOST_STEPS;
  const spans = Object.entries(SPANS).filter(fits).slice(0, MOST_CHOICES);
  const own = within && [duration(within), within];
  if (own && fits(own) && !spans.some(([, seconds]) => seconds === within)) spans.push(own);
  const usual = (spans.find(([, seconds]) => seconds === within) ?? spans[0])?.[1];
  const options = spans
    .sort((a, b) => a[1] - b[1])
    .map(([label, seconds]) => [`ahead=${seconds}s`, label.replace(/^(?=\D)/, "1 "), seconds === usual]);
  return [first, ...options];
}

/** The far forecast may be a few samples old, so it goes on from where the newest one ends. */
function renewed({ forecast: far, seq }, near, newestSeq) {
  if (seq === newestSeq) return far;
  const end = near.time && Date.parse(near.time.at(-1));
  const later = end && far.time ? far.time.findIndex((time) => Date.parse(time) > end) : newestSeq - seq + near.value.length;
  const join = (part) => near[part] && far[part] && [...near[part], ...(later < 0 ? [] : far[part].slice(later))];
  return Object.fromEntries(Object.keys(near).map((part) => [part, join(part)]));
}

function describeCrossing(forecast, threshold, isUpward, unit) {
  const when = (part) => {
    const step = forecast[part]?.findIndex((value) => (isUpward ? value > threshold : value < threshold)) ?? -1;
    return step < 0 ? null : forecast.time ? moment(forecast.time[step]) : `step ${step + 1}`;
  };
  const [expected, earliest, latest] = ["value", ...(isUpward ? ["upper", "lower"] : ["lower", "upper"])].map(when);
  const beyond = `${isUpward ? "above" : "below"} ${withUnit(figure(threshold), unit)}`;
  if (!expected) return `Not expected ${beyond} in this time${earliest ? `, but possible from ${earliest}` : ""}.`;
  const range = earliest && (latest ? `between ${earliest} and ${latest}` : `from ${earliest} at the earliest`);
  return `Expected ${beyond} at ${expected}${range ? ` (${range})` : ""}.`;
}
