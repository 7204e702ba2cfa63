// The whole fleet at a glance: totals, what is firing, what will cross soonest, and what has gone silent.

import { pause, Problem, requestJson } from "./api.js";
import { card, fill, html } from "./dom.js";
import { count, figure, fromNow, moment, skill, withUnit } from "./format.js";
import { streamLink } from "./routes.js";

const LISTED = 5;
const [WAITING_MS, REFRESH_MS] = [100, 3000];
const REST_PER_REQUEST = 10; // each refresh reads every summary, so a large fleet is asked less often

export function fleetPanel() {
  const element = html("div.stack");
  let shown = "";

  async function run(signal, isShown) {
    while (!signal.aborted) {
      const [started, isDue] = [performance.now(), isShown()];
      try {
        if (isDue) show(await load(signal));
      } catch (problem) {
        if (!(problem instanceof Problem)) throw problem; // the list reports the others
      }
      const rest = Math.max(REFRESH_MS, REST_PER_REQUEST * (performance.now() - started));
      await pause(isDue ? rest : WAITING_MS, signal);
    }
  }

  function show(fleet) {
    const parts = [html("dl.tiles.totals", tiles(fleet)), html("div.trio", panels(fleet))];
    const text = parts.map((part) => part.textContent).join();
    if (text !== shown) fill(element, parts);
    shown = text;
  }

  return { element, run };
}

async function load(signal) {
  const list = (query) => requestJson("v1/streams", { query: { limit: LISTED, ...query }, signal });
  const [alerts, { streams, totals }] = await Promise.all([
    requestJson("v1/alerts", { query: { limit: LISTED }, signal }),
    list({ sort: "crossing", totals: true }),
  ]);
  const silent = totals.silent ? (await list({ sort: "-silent" })).streams : [];
  return { alerts, totals, crossing: streams.filter(soonest), silent: silent.filter((stream) => stream.silent) };
}

function soonest({ crossings = [] }) {
  const expected = crossings.filter((crossing) => crossing.expected);
  return expected.sort((a, b) => Date.parse(a.expected) - Date.parse(b.expected))[0];
}

function tiles({ alerts, totals }) {
  const tile = (label, number, tone, note) =>
    html(
      "div.card",
      html("dt", label),
      html(number && tone ? `dd.value.${tone}` : "dd.value", figure(number)),
      html("dd.muted", note),
    );
  return [
    tile("Streams", totals.streams, null, `${count(totals.samples, "sample")}; median skill ${skill(totals.median_skill)}`),
    tile("Alerts firing", alerts.firing_count, "bad", `${figure(totals.crossing)} forecast to cross a threshold`),
    tile("Anomalous", totals.anomalous, "warn", `and ${figure(totals.drifting)} drifting`),
    tile("Silent", totals.silent, "bad", `and ${figure(totals.unreadable)} unreadable`),
  ];
}

function panels({ alerts, totals, crossing, silent }) {
  const firing = alerts.firing.map(({ stream, alert, summary, started }) => [
    stream,
    `${alert}, since ${moment(started.replace(/:\d\d\.\d+Z$/, "Z"))}: ${summary.slice(stream.length + 1)}`,
  ]);
  const crossings = crossing.map((stream) => {
    const { above, below, expected } = soonest(stream);
    const threshold = withUnit(figure(above ?? below), stream.unit);
    return [stream.stream, `${above === null ? "Below" : "Above"} ${threshold} ${fromNow(expected)}`];
  });
  const silences = silent.map(({ stream, arrived }) => [stream, `Last sample ${fromNow(arrived)}`]);
  return [
    panel("Firing", firing, alerts.firing_count, "No alert is firing."),
    panel("Crossing soonest", crossings, totals.crossing, "No stream is forecast to cross an alert's threshold."),
    panel("Gone silent", silences, totals.silent, "No stream is overdue."),
  ];
}

function panel(title, entries, total, otherwise) {
  const items = entries.map(([name, text]) => html("li", html("a", { href: streamLink(name) }, name), html("small", text)));
  return card(
    title,
    total > entries.length && html("span.muted", `${entries.length} of ${figure(total)}`),
    items.length ? html("ul", items) : html("p.muted", otherwise),
  );
}
