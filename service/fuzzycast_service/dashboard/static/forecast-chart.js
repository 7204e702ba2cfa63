// The main chart: readings, what was forecast for them, and the forecast ahead with its band.

import { saveCsv } from "./download.js";
import { fill, html, table } from "./dom.js";
import { figure, interval, percent, place, withUnit } from "./format.js";
import { paintBand, paintDots, paintLevel, paintUprights } from "./marks.js";
import { createPlot, legend } from "./plot.js";
import { extent, near, tame, timeline } from "./scales.js";
import { shownZone } from "./zone.js";

const LINES = [
  { tone: "past", width: 1.25, of: (point) => (point.isAhead ? null : point.predicted) },
  { tone: "ink", width: 1.5, of: (point) => point.value },
  { tone: "accent", width: 2.5, of: (point) => (point.isAhead ? point.predicted : point.origin) },
];
const LISTED_STEPS = 200;

export function forecastChart(name) {
  let latest = null;
  let zoom = null;
  const plot = createPlot({
    label: "Chart of readings and forecasts",
    lines: LINES,
    describe,
    paintUnder,
    paintOver(surface) {
      paintReadings(surface);
      if (latest.threshold !== null) paintLevel(surface, latest.threshold, "bad");
    },
    onZoom: zoomTo,
  });
  const [key, numbers] = [html("ul.legend"), html("div.scroll.numbers", { tabindex: 0 })];
  const disclosure = html("details", html("summary", "The forecast as a table"), numbers);
  const reset = html("button", { hidden: true, onclick: () => zoomTo(null) }, "Reset zoom");
  const download = html("button", { onclick: () => saveCsv(name, allPoints(latest, Infinity)) }, "Download CSV");

  function zoomTo(range) {
    zoom = range;
    update(latest);
  }

  /** `view` is the stream's state, with the `span` of samples to show and a `threshold` or null. */
  function update(view) {
    latest = view;
    const points = allPoints(view, view.span);
    const ahead = points.filter(({ isAhead }) => isAhead);
    const whole = timeline(points);
    const zoomed = zoom && within(whole, zoom);
    if (!zoomed) zoom = null;
    reset.hidden = !zoom;
    const line = zoomed ?? whole;
    plot.update(line, valueRange(line.points, zoom ? null : view.threshold));

    const band = `${percent(view.info.config.level)} interval`;
    const keys = [
      ["reading", withUnit("Reading", view.info.config.unit && `(${view.info.config.unit})`)],
      ["past", "Past forecast"],
      ahead.length > 0 && ["ahead", "Forecast"],
      ["band", band],
      view.threshold !== null && ["threshold", "Threshold"],
      ["anomaly", "Anomaly"],
      ["drift", "Drift"],
    ];
    fill(
      key,
      legend(keys.filter(Boolean)),
      html("li.axis", line.isTime ? `Times in ${shownZone()}` : "By sample number"),
    );
    disclosure.hidden = !ahead.length;
    const cells = ahead
      .slice(0, LISTED_STEPS)
      .map((step) => [place(step), stepFigure(step.predicted, step), interval(step.lower, step.upper)]);
    fill(
      numbers,
      table(["When", "Forecast", band], cells),
      ahead.length > LISTED_STEPS && html("p.muted", "The download has the later steps."),
    );
  }

  const footer = html("div.footnote.chart-footer", disclosure, html("div.tools", reset, download));
  return { element: html("div", key, plot.element, footer), update, destroy: plot.destroy };
}

function allPoints({ rows, forecast }, span) {
  const ahead = stepsAhead(forecast, rows.at(-1).seq);
  const past = rows.slice(-span).map((row) => ({ ...row }));
  const present = past.findLast(({ status }) => status !== "late");
  if (present && ahead.length) present.origin = present.value ?? present.predicted;
  return [...past, ...ahead];
}

/** A part of a timeline, or null if that has too few points to draw. */
function within(line, [from, to]) {
  const kept = (_, i) => line.x[i] >= from && line.x[i] <= to;
  const x = line.x.filter(kept);
  return x.length > 1 ? { ...line, x, points: line.points.filter(kept) } : null;
}

function stepsAhead(forecast, lastSeq) {
  return (forecast?.value ?? []).map((predicted, step) => ({
    isAhead: true,
    seq: lastSeq + step + 1,
    time: forecast.time?.[step],
    predicted,
    lower: forecast.lower?.[step],
    upper: forecast.upper?.[step],
  }));
}

/** The readings and the forecast set the range. Bounds may widen it, but not swamp it. */
function valueRange(points, threshold) {
  const ahead = points.filter(({ isAhead }) => isAhead).map(({ predicted }) => predicted);
  const core = extent([...tame(points.map(({ value }) => value)), ...ahead]);
  const bounds = points.flatMap(({ lower, upper, isAhead }) =>
    near([lower, upper], core, isAhead ? 1 : 0.25),
  );
  return extent([...core, ...bounds, ...near([threshold], core, 3)]);
}

function stepFigure(value, { lower, upper }) {
  return figure(value, upper - lower);
}

function describe(point) {
  const notes = [
    point.anomaly && `anomaly (${point.anomaly_reason})`,
    point.drift && "drift",
    point.status === "late" && "late",
  ].filter(Boolean);
  return [
    !point.isAhead && ["Reading", point.value === null ? "missing" : stepFigure(point.value, point)],
    ["Forecast", stepFigure(point.predicted, point)],
    ["Interval", interval(point.lower, point.upper)],
    notes.length > 0 && ["Flagged", notes.join(", ")],
  ];
}

function paintUnder(surface) {
  const { points } = surface;
  const present = points.filter(({ origin }) => origin != null);
  const apex = present.map(({ x, origin }) => ({ x, lower: origin, upper: origin }));
  paintBand(
    surface,
    points.filter(({ isAhead }) => !isAhead),
    "band-past",
  );
  paintBand(surface, [...apex, ...points.filter(({ isAhead }) => isAhead)], "band");
  paintUprights(surface, present, "line");
  paintUprights(
    surface,
    points.filter(({ drift }) => drift),
    "drift",
  );
}

function paintReadings(surface) {
  const { points } = surface;
  // A line needs two points, so a reading between missing ones would not be seen.
  const alone = points.filter(
    ({ value }, i) => value != null && (points[i - 1]?.value ?? points[i + 1]?.value) == null,
  );
  paintDots(surface, alone, "ink", 2);
  paintDots(
    surface,
    points.filter(({ anomaly }) => anomaly),
    "bad",
    4,
  );
}
