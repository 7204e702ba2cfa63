// One page of streams as a table.

import { html, meter, svg } from "./dom.js";
import { figure, moment, skill, withUnit } from "./format.js";
import { streamLink } from "./routes.js";
import { badges, severity } from "./status.js";
import { zoneFor } from "./zone.js";

const SKILL_HINT = "How much less error the recent forecasts had than repeating the last value";

export function streamTable(streams) {
  const head = html(
    "tr",
    html("th", "Stream"),
    html("th", "Status"),
    html("th", { title: SKILL_HINT }, "Skill"),
    html("th", "Last sample"),
    html("th", "Lately"),
    html("th.number", "Samples"),
  );
  return html("table.streams", html("thead", head), html("tbody", streams.map(streamRow)));
}

function streamRow(stream) {
  // The defaults would only repeat themselves in every row.
  const model = [stream.model, stream.kind]
    .filter((word) => word && word !== "auto" && word !== "series")
    .join(" · ");
  return html(
    "tr",
    { class: severity(stream) },
    html("td.name", html("a", { href: streamLink(stream.stream) }, stream.stream), html("small", model)),
    html("td.state", html("span.badges", badges(stream))),
    stream.error ? html("td.failure", { colspan: 4 }, stream.error) : figures(stream),
  );
}

function figures({ skill: recentSkill, last, unit, gap, sparkline: values, seq }) {
  return [
    html(
      "td",
      { "data-label": "Skill" },
      html("span.skill", html("span", skill(recentSkill)), meter(Math.max(0, recentSkill))),
    ),
    html(
      "td",
      { "data-label": "Last sample" },
      last?.status === "missing" ? "missing" : withUnit(figure(last?.value), unit),
      last?.time && html("small", moment(last.time, zoneFor(gap))),
    ),
    html("td", { "data-label": "Lately" }, sparkline(values)),
    html("td.number.muted", figure(seq)),
  ];
}

function sparkline(values) {
  const known = values.filter((value) => value !== null);
  if (known.length < 2) return null;
  const [low, high] = [Math.min(...known), Math.max(...known)];
  const height = (value) => (high > low ? (high - value) / (high - low) : 0.5);
  const points = values.flatMap((value, i) => (value === null ? [] : [`${i},${height(value)}`]));
  const box = { viewBox: `0 -0.1 ${values.length - 1} 1.2`, preserveAspectRatio: "none", "aria-hidden": "true" };
  return svg("svg.sparkline", box, svg("polyline", { points: points.join(" ") }));
}
