// Turns a dropped or chosen file into a new stream.

import { pause, requestJson, streamPath } from "./api.js";
import { openDialog, showFailure } from "./dialog.js";
import { fill, html } from "./dom.js";
import { count } from "./format.js";
import { keepReport } from "./report.js";
import { streamLink } from "./routes.js";

const PROGRESS_EVERY_MS = 1000;
const QUESTIONS = {
  value: "Which column should be forecast?",
  time: "Which column holds the time?",
  date_order: "How are the dates written?",
  decimal: "How are the numbers written?",
  split_by: "Which column tells the series apart?",
  sheet: "Which sheet should be read?",
  encoding: "Which encoding does the file have?",
};
const CHOICE_LABELS = new Map([
  ["value=all", "All of them, each as a stream"],
  ["date_order=dmy", "Day first (31/12/25)"],
  ["date_order=mdy", "Month first (12/31/25)"],
  ["date_order=ymd", "Year first (25/12/31)"],
  ["decimal=point", "With a decimal point (1,234.5)"],
  ["decimal=comma", "With a decimal comma (1.234,5)"],
]);

const picker = document.querySelector("#file");

export function chooseFile() {
  picker.click();
}

export function setUpUploads() {
  const overlay = document.querySelector("#drop");
  const onFiles = (type, handle) =>
    addEventListener(type, (event) => {
      if (!event.dataTransfer?.types.includes("Files")) return;
      event.preventDefault();
      handle(event);
    });
  onFiles("dragover", () => (overlay.hidden = false));
  onFiles("dragleave", ({ target }) => (overlay.hidden ||= target === overlay));
  onFiles("drop", ({ dataTransfer }) => {
    overlay.hidden = true;
    importFiles([...dataTransfer.files]);
  });
  document.querySelector("#import").onclick = chooseFile;
  picker.onchange = () => {
    importFiles([...picker.files]);
    picker.value = ""; // or choosing the same file again would be no change
  };
}

async function importFiles(files) {
  for (const file of files) {
    try {
      const report = await importFile(file, await unusedName(file.name));
      if (!report) return;
      keepReport(file.name, report);
      location.hash = streamLink(report.stream);
    } catch (problem) {
      showFailure(`Could not import ${file.name}`, problem);
    }
  }
}

/** Sends the file again with each answer that the server asks for. Null if the user gives up. */
async function importFile(file, name) {
  const options = {};
  for (;;) {
    try {
      return await send(file, name, options);
    } catch (problem) {
      const { option, choices } = problem.document ?? {};
      if (!choices?.length || option in options) throw problem;
      options[option] = await ask(file, problem.document);
      if (options[option] === null) return null;
    }
  }
}

async function send(file, name, query) {
  const sending = new AbortController();
  const progress = html("p.muted", "Reading the file…");
  const content = [html("progress", { "aria-label": "Importing" }), progress];
  const dialog = openDialog({ title: `Importing ${file.name}`, content, dismiss: "Stop" });
  const { signal } = sending;
  dialog.answer.then(() => sending.abort());
  showProgress(name, progress, signal);
  try {
    return await requestJson(streamPath(name, "/import"), { method: "POST", body: file, query, signal });
  } catch (problem) {
    if (signal.aborted) return null;
    throw problem;
  } finally {
    dialog.close();
  }
}

async function showProgress(name, element, signal) {
  while (!signal.aborted) {
    await pause(PROGRESS_EVERY_MS, signal);
    // The import's own request reports any failure.
    const entry = await firstWith(name, signal).catch(() => null);
    if (entry?.stream === name) fill(element, `${count(entry.seq, "sample")} so far`);
  }
}

async function ask(file, { option, choices, cause }) {
  const radios = (option === "value" ? [...choices, "all"] : choices).map((choice, index) =>
    html(
      "label.choice",
      html("input", { type: "radio", name: "choice", value: choice, checked: index === 0 }),
      CHOICE_LABELS.get(`${option}=${choice}`) ?? choice,
    ),
  );
  const title = QUESTIONS[option] ?? `Choose the ${option}`;
  const content = html("fieldset", html("legend.muted", `${file.name}: ${cause}.`), radios);
  return (await openDialog({ title, content, submit: "Import" }).answer)?.get("choice") ?? null;
}

/**
 * A stream name like the file's. Neither it nor the names that a split would give (`name.part`) are in use,
 * so that a drop can't add to a live stream.
 */
async function unusedName(fileName) {
  const plain = fileName
    .replace(/\.[^.]*$/, "")
    .normalize("NFKD")
    .replace(/\p{Mark}/gu, "");
  const stem =
    plain
      .replace(/[^\w.-]+/g, "-")
      .replace(/^[_.-]+|-+$/g, "")
      .slice(0, 190) || "import";
  let name = stem;
  const isUsed = async () => (await firstWith(name))?.stream === name || (await firstWith(`${name}.`));
  for (let copy = 2; await isUsed(); copy++) name = `${stem}-${copy}`;
  return name;
}

async function firstWith(prefix, signal) {
  return (await requestJson("v1/streams", { query: { prefix, limit: 1 }, signal })).streams[0];
}
