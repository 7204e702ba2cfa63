// The fleet and its list of streams: search, order, pages, and a refresh every few seconds.

import { pause, Problem, requestJson } from "./api.js";
import { fill, html, switcher } from "./dom.js";
import { fleetPanel } from "./fleet.js";
import { count } from "./format.js";
import { streamTable } from "./list-table.js";
import { severity } from "./status.js";
import { welcome } from "./welcome.js";

const PAGE_SIZE = 25;
const MOST_CHECKED = 250;
const REFRESH_MS = 3000;
const TYPING_MS = 200;
const SORTS = {
  name: "Name",
  "-anomaly_score": "Most unusual",
  crossing: "Soonest to cross",
  arrived: "Longest silent",
  skill: "Lowest skill",
  "-value": "Highest value",
  "-seq": "Most samples",
};

// Kept outside the view, so that coming back from a stream finds the list as it was left.
const wanted = { search: "", sort: "name", attentionOnly: false, cursors: [] };

export function listView() {
  let shown = null;
  let wake = new AbortController();
  let typing;

  function want(change) {
    Object.assign(wanted, { cursors: [] }, change);
    wake.abort();
  }

  const search = html("input", {
    type: "search",
    placeholder: "Search by name",
    "aria-label": "Search streams",
    maxlength: 200,
    value: wanted.search,
    oninput() {
      Object.assign(wanted, { search: search.value.trim(), cursors: [] });
      clearTimeout(typing);
      typing = setTimeout(() => wake.abort(), TYPING_MS);
    },
  });
  const filters = [
    [false, "All"],
    [true, "Needs attention"],
  ];
  const filter = switcher("Show", filters, wanted.attentionOnly, (attentionOnly) => want({ attentionOnly }));
  const sort = html(
    "select",
    { "aria-label": "Sort by", onchange: () => want({ sort: sort.value }) },
    Object.entries(SORTS).map(([value, text]) => html("option", { value, selected: value === wanted.sort }, text)),
  );
  const fleet = fleetPanel();
  const previous = html(
    "button",
    { onclick: () => want({ cursors: wanted.cursors.slice(0, -1) }) },
    "Previous",
  );
  const next = html("button", { onclick: () => want({ cursors: [...shown.cursors, shown.next] }) }, "Next");
  const [tally, pageNumber, rows] = [html("p.muted"), html("span.muted"), html("div.card.flush")];
  const pager = html("nav.pager", { "aria-label": "Pages" }, previous, pageNumber, next);
  const heading = html(
    "div.heading",
    html("div", html("h2", "Streams"), tally),
    html("div.tools", search, sort, filter),
  );
  const hint = html(
    "p.muted.hint",
    "Drop a CSV, JSON, Excel or Parquet file anywhere on this page to forecast it.",
  );
  const listing = html("div.stack", html("h1", "Fleet"), fleet.element, heading, rows, pager, hint);
  const notice = html("p.notice.warn", { role: "status", hidden: true });
  const body = html("div");

  function show(page) {
    if (JSON.stringify(page) === JSON.stringify(shown)) return;
    shown = page;
    const isPaged = page.cursors.length > 0 || page.next !== null;
    if (
      !page.streams.length &&
      !isPaged &&
      !page.search &&
      !page.attentionOnly &&
      !search.matches(":focus")
    ) {
      fill(body, welcome());
      return;
    }
    if (!listing.isConnected) fill(body, listing);
    const focused = rows.querySelector("a:focus")?.hash;
    fill(rows, page.streams.length ? streamTable(page.streams) : html("p.blank", "No stream matches."));
    if (focused) [...rows.querySelectorAll("a")].find((link) => link.hash === focused)?.focus();
    fill(tally, describe(page, isPaged));
    fill(pageNumber, `Page ${page.cursors.length + 1}`);
    pager.hidden = !isPaged;
    previous.disabled = !page.cursors.length;
    next.disabled = page.next === null;
  }

  async function run(signal) {
    fleet.run(signal, () => listing.isConnected && notice.hidden);
    while (!signal.aborted) {
      wake = new AbortController();
      const round = AbortSignal.any([signal, wake.signal]);
      const started = performance.now();
      try {
        show(await loadPage({ ...wanted }, round));
        notice.hidden = true;
      } catch (problem) {
        if (round.aborted) continue;
        if (!(problem instanceof Problem)) throw problem;
        fill(notice, problem.message, problem.isOutage && " Reconnecting…").hidden = false;
        if (problem.needsKey) return;
      }
      // A page that was costly for the server is asked for less often.
      await pause(Math.min(Math.max(REFRESH_MS, 10 * (performance.now() - started)), 10 * REFRESH_MS), round);
    }
  }

  return { element: html("div.stack", notice, body), run };
}

/** The server does not know which streams need attention, so they are picked from a long page. */
async function loadPage(choice, signal) {
  const page = { ...choice, streams: [], checked: 0, next: choice.cursors.at(-1) };
  const limit = choice.attentionOnly ? MOST_CHECKED : PAGE_SIZE;
  do {
    const query = { search: choice.search || null, sort: choice.sort, cursor: page.next, limit };
    const { streams, next_cursor } = await requestJson("v1/streams", { query, signal });
    page.streams.push(...(choice.attentionOnly ? streams.filter(severity) : streams));
    page.checked += streams.length;
    page.next = next_cursor;
  } while (page.next !== null && page.streams.length < PAGE_SIZE && page.checked < MOST_CHECKED);
  return page;
}

function describe(page, isPaged) {
  const troubled = page.streams.filter(severity).length;
  const verdict = `${troubled || "none"} ${troubled > 1 ? "need" : "needs"} attention`;
  return [
    `${count(page.checked, "stream")}${isPaged ? " on this page" : ""} · `,
    troubled ? html("b", verdict) : verdict,
  ];
}
