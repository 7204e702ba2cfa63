// What an import did, shown above its stream until it is dismissed.

import { html, table } from "./dom.js";
import { count, figure } from "./format.js";
import { streamLink } from "./routes.js";

const reports = new Map();

export function keepReport(fileName, report) {
  reports.set(report.stream, { fileName, ...report });
}

export function forgetReport(name) {
  reports.delete(name);
}

export function reportNotice(name) {
  const report = reports.get(name);
  if (!report) return null;
  const dismiss = () => {
    forgetReport(name);
    notice.remove();
  };
  const notice = html(
    report.problems.length || report.warning ? "section.notice.report.warn" : "section.notice.report.good",
    { "aria-label": "Import report" },
    html("p", html("b", `Imported ${report.fileName}. `), summary(report)),
    html("button", { onclick: dismiss }, "Dismiss"),
    report.warning && html("p", html("b", report.warning)),
    report.notes.length > 0 && html("p.muted", report.notes.join(" ")),
    report.streams.length > 1 && html("p.scroll", "It made these streams: ", links(report.streams)),
    report.problems.length > 0 && badRows(report),
  );
  return notice;
}

function summary(report) {
  const { value, time } = report.columns;
  const outcomes = ["learned", "missing", "late", "duplicate"].filter((outcome) => report[outcome]);
  const tally = outcomes.map((outcome) => `${figure(report[outcome])} ${outcome}`).join(", ");
  const times = time.map((column) => `“${column}”`).join(", ");
  return `Values from “${value}”${times && `, times from ${times}`}: ${tally || "no samples"}.`;
}

function links(streams) {
  return streams.map(({ stream }, i) => [i > 0 && ", ", html("a", { href: streamLink(stream) }, stream)]);
}

function badRows({ problems, problem_count }) {
  const listed = problem_count > problems.length ? `; the first ${problems.length} are listed` : "";
  return html(
    "details",
    { open: true },
    html("summary", `${count(problem_count, "problem")} in the file${listed}`),
    html(
      "div.scroll",
      { tabindex: 0 },
      table(
        ["Line", "Problem"],
        problems.map(({ line, detail }) => [line, detail]),
      ),
    ),
  );
}
