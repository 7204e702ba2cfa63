// The rules that a stream has learned: a short line each, which opens to the whole rule and its curves.

import { requestJson, streamPath } from "./api.js";
import { card, fill, html, meter, switcher } from "./dom.js";
import { count, figure, percent } from "./format.js";
import { inputRanges, memberships } from "./membership.js";

const FIRST_RULES = 5;
const REFRESH_MS = 5000;

export function rulesPanel(name) {
  let loaded = { seq: 0, rules: [] };
  let info = null;
  let refresh = null;
  let model = null;
  // Rules change their order as they learn, so they stand still once someone starts to read them.
  let isHeld = false;

  const [models, why, list, age] = [html("div"), html("p.why"), html("div"), html("span")];
  const resume = html("button", { hidden: true, onclick: load }, "Update");
  const element = card("Rules", models, why, list, html("p.muted.footnote.spread", age, resume));
  for (const part of [models, list]) part.onclick = part.onkeyup = () => (isHeld = true);

  async function load() {
    isHeld = false;
    try {
      loaded = await requestJson(streamPath(name, "/rules"));
      show();
    } catch (problem) {
      fill(age, problem.message);
    }
  }

  function show() {
    const names = [...new Set(loaded.rules.map((rule) => rule.model))];
    const weight = (each) => info.model.members.find((member) => member.name === each)?.weight ?? 0;
    if (!names.includes(model)) [model] = names.toSorted((a, b) => weight(b) - weight(a));
    const choose = (chosen) => {
      model = chosen;
      showRules();
    };
    fill(
      models,
      names.length > 1 &&
        switcher(
          "Model",
          names.map((each) => [each, each]),
          model,
          choose,
        ),
    );
    fill(age, `As of sample ${figure(loaded.seq)}. A percentage is the rule's share of recent activation.`);
    fill(why, loaded.why?.text);
    resume.hidden = true;
    showRules();
  }

  function showRules() {
    const rules = loaded.rules.filter((rule) => rule.model === model);
    const ranges = inputRanges(rules);
    const items = rules.map((rule, i) => ruleItem(rule, ranges, i === 0));
    const rest = items.slice(FIRST_RULES);
    const onclick = ({ target }) => {
      target.replaceWith(...rest);
      rest[0].querySelector("summary").focus();
    };
    fill(
      list,
      items.length ? items.slice(0, FIRST_RULES) : html("p.blank", "No rule has been learned yet."),
      rest.length > 0 && html("button.more", { onclick }, `Show ${count(rest.length, "more rule")}`),
    );
  }

  function update(latestInfo) {
    info = latestInfo;
    const isStale = info.seq !== loaded.seq;
    resume.hidden = !(isStale && isHeld);
    if (!isStale || isHeld || refresh) return;
    refresh = setTimeout(() => {
      refresh = null;
      if (element.isConnected) update(info);
    }, REFRESH_MS);
    load();
  }

  function reset() {
    loaded = { seq: 0, rules: [] };
    isHeld = false;
  }

  return { element, update, reset };
}

function ruleItem(rule, ranges, isOpen) {
  const share = html("span.share", percent(rule.share), meter(rule.share));
  return html(
    "details.rule",
    { open: isOpen },
    html("summary", share, html("span", rule.text, rule.asleep && html("span.muted", " Its regime is away."))),
    memberships(rule.conditions, ranges),
  );
}
