// Keeps a copy of one stream up to date, through restarts, deletions and lost connections.

import { pause, Problem, requestJson, streamPath, unreachable } from "./api.js";
import { readEvents } from "./events.js";

const KEPT_SAMPLES = 1000;
const INFO_EVERY_MS = 1000;
const STANDING_EVERY_MS = 3000;
const FIRST_RETRY_MS = 500;
const LAST_RETRY_MS = 8000;

/**
 * Calls `onState({info, rows, forecast})` at each change and `onProblem(problem)` at each failure, until
 * the signal aborts. Every connection starts from a fresh copy, since the stream may have been replaced.
 */
export async function follow(name, signal, onState, onProblem) {
  let wait = FIRST_RETRY_MS;
  while (!signal.aborted) {
    const connection = new AbortController();
    try {
      await watch(name, AbortSignal.any([signal, connection.signal]), (state) => {
        wait = FIRST_RETRY_MS;
        onState(state);
      });
    } catch (problem) {
      if (signal.aborted) return;
      if (!(problem instanceof Problem)) throw problem;
      onProblem(problem);
      if (problem.needsKey) return;
    } finally {
      connection.abort();
    }
    await pause(wait, signal);
    wait = Math.min(2 * wait, LAST_RETRY_MS);
  }
}

/** Returns when the server says to start again, and throws when the connection is lost. */
async function watch(name, signal, onState) {
  const get = (part, query) => requestJson(streamPath(name, part), { query, signal });
  const [info, history] = await Promise.all([get(""), get("/history", { limit: KEPT_SAMPLES })]);
  const looksAhead = info.config.kind === "series" && history.samples.length > 0;
  const state = {
    info,
    rows: history.samples,
    forecast: looksAhead ? (await get("/forecast")).forecast : null,
  };
  onState(state);

  async function takeSamples() {
    const query = { after: history.seq };
    for await (const events of readEvents(streamPath(name, "/events"), { query, signal })) {
      if (events.some(({ type }) => type === "reset")) return;
      const rows = events.filter(({ type }) => type === "sample").map(({ data }) => JSON.parse(data));
      if (!rows.length) continue;
      state.rows = [...state.rows, ...rows].slice(-KEPT_SAMPLES);
      state.forecast = info.config.kind === "series" ? (rows.at(-1).forecast ?? null) : null;
      onState(state);
    }
    unreachable();
  }

  async function refreshInfo() {
    while (!signal.aborted) {
      if (state.info.seq < state.rows.at(-1)?.seq) {
        state.info = await get("");
        onState(state);
      }
      await pause(INFO_EVERY_MS, signal);
    }
  }

  await Promise.race([takeSamples(), refreshInfo()]);
}

/** Calls `onStanding({summary, firing})` every few seconds while `isShown()`. Those go by the clock too. */
export async function followStanding(name, signal, isShown, onStanding) {
  while (!signal.aborted) {
    const isDue = isShown();
    if (isDue) {
      try {
        const [{ streams }, { firing }] = await Promise.all([
          requestJson("v1/streams", { query: { prefix: name, limit: 1 }, signal }),
          requestJson("v1/alerts", { query: { stream: name }, signal }),
        ]);
        onStanding({ summary: streams.find(({ stream }) => stream === name), firing });
      } catch (problem) {
        if (!(problem instanceof Problem)) throw problem; // `follow` reports the others
      }
    }
    await pause(isDue ? STANDING_EVERY_MS : FIRST_RETRY_MS / 5, signal);
  }
}
