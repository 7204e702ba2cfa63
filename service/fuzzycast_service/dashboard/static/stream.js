// The view of one stream: lays out its panels and hands them each new state.

import { request, streamPath } from "./api.js";
import { openDialog, showFailure } from "./dialog.js";
import { card, fill, html, switcher } from "./dom.js";
import { errorChart } from "./error-chart.js";
import { anomalyEvents, driftEvents, facts, members } from "./facts.js";
import { forecastChart } from "./forecast-chart.js";
import { figure, fromNow } from "./format.js";
import { headlines } from "./headlines.js";
import { follow, followStanding } from "./live.js";
import { outlookControls } from "./outlook.js";
import { forgetReport, reportNotice } from "./report.js";
import { LIST_LINK } from "./routes.js";
import { rulesPanel } from "./rules.js";
import { badges } from "./status.js";
import { sampleCommand } from "./welcome.js";
import { setStreamZone } from "./zone.js";

const SPANS = [50, 150, 400, 1000];
const REDRAW_MS = 100;

let span = SPANS[innerWidth < 640 ? 0 : 1];

export function streamView(name) {
  let state = null;
  let redraw = null;
  let standing = null;

  const [forecast, errors, rules] = [forecastChart(name), errorChart(), rulesPanel(name)];
  const outlook = outlookControls(name, draw);
  const [anomalies, alerts] = [html("div"), html("div.stack", { hidden: true })];
  const [tiles, weights, details, drift] = [html("dl.tiles"), html("div"), html("dl.facts"), html("div")];
  const spans = switcher(
    "Samples shown",
    SPANS.map((size) => [size, figure(size)]),
    span,
    (size) => {
      span = size;
      draw();
    },
  );
  const panels = html(
    "div.stack",
    tiles,
    card("Readings and forecast", spans, outlook.element, forecast.element),
    html("div.pair.uneven", card("Error over time", null, errors.element), card("Members", null, weights)),
    html(
      "div.pair.uneven",
      rules.element,
      html(
        "div.stack",
        card("Anomalies", null, anomalies),
        card("Details", null, details),
        card("Drift", null, drift),
      ),
    ),
  );
  const [status, link, body] = [html("span.badges"), html("span.link", { role: "status" }), html("div")];
  const remove = html("button", { hidden: true, onclick: () => deleteStream(name) }, "Delete");
  const heading = html(
    "div.stream-heading",
    html("a.quiet", { href: LIST_LINK }, "‹ Streams"),
    html("div.title", html("h1", name), status),
    html("div.tools", link, remove),
  );

  function showLink(text) {
    if (link.textContent !== text) fill(link, text).classList.toggle("live", text === "Live");
  }

  function showMessage(title, ...content) {
    fill(body, html("div.card.blank", html("h2", title), content));
  }

  function draw() {
    redraw = null;
    if (!state) return;
    const { info, rows } = state;
    setStreamZone(info.config.timezone, info.model.step);
    fill(status, badges({ ...standing?.summary, ...listEntry(state) }));
    if (!rows.length) {
      showMessage("No samples yet", sampleCommand(name));
      return;
    }
    if (!panels.isConnected) fill(body, panels);
    fill(tiles, headlines(state));
    fill(weights, members(info));
    fill(details, facts(info));
    fill(drift, driftEvents(info));
    fill(anomalies, anomalyEvents(info));
    forecast.update({ ...state, span, ...outlook.update(state, standing) });
    errors.update(state, span);
    rules.update(info);
  }

  function onState(newState) {
    state = newState;
    remove.hidden = false;
    showLink(liveness());
    redraw ??= setTimeout(draw, panels.isConnected ? REDRAW_MS : 0);
  }

  function liveness() {
    return standing?.summary?.silent ? `Last sample ${fromNow(standing.summary.arrived)}` : "Live";
  }

  function onStanding(latest) {
    if (JSON.stringify(latest) === JSON.stringify(standing)) return;
    standing = latest;
    const notices = latest.firing.map((alert) => html("p.notice.bad", html("b", `${alert.alert}: `), alert.summary));
    fill(alerts, notices).hidden = !notices.length;
    if (state && link.textContent !== "Reconnecting…") onState(state);
  }

  function onProblem(problem) {
    showLink(problem.isOutage ? "Reconnecting…" : "");
    if (problem.isOutage && state) return;
    state = null;
    fill(status);
    rules.reset();
    const isAbsent = problem.status === 404;
    remove.hidden = isAbsent || problem.isOutage || problem.needsKey;
    if (isAbsent) showMessage("No such stream", html("p", "It was deleted, or has not been made yet."));
    else showMessage("This stream can't be shown", html("p", problem.message));
  }

  return {
    element: html("div.stack", heading, reportNotice(name), alerts, body),
    run(signal) {
      follow(name, signal, onState, onProblem);
      followStanding(name, signal, () => state !== null, onStanding);
    },
    destroy() {
      clearTimeout(redraw);
      state = null;
      setStreamZone(null, null);
      outlook.destroy();
      forecast.destroy();
      errors.destroy();
    },
  };
}

function listEntry({ info, rows }) {
  const { seq, drift, metrics, model } = info;
  return {
    seq,
    last: rows.at(-1),
    anomalous: info.anomalies.active,
    drifting: drift.active,
    skill: metrics.recent.skill,
    warming_up: model.warming_up,
  };
}

async function deleteStream(name) {
  const content = html("p", "Its samples and all that it has learned will be gone for good.");
  if (!(await openDialog({ title: `Delete ${name}?`, content, submit: "Delete", danger: true }).answer))
    return;
  try {
    await request(streamPath(name), { method: "DELETE" });
    forgetReport(name);
    location.hash = LIST_LINK;
  } catch (problem) {
    showFailure(`Could not delete ${name}`, problem);
  }
}
