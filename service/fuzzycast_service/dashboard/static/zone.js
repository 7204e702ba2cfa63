// The time zone in which times are shown: the browser's, or UTC.

const ITEM = "fuzzycast-utc";
const DAY = 86_400;
const LOCAL = Intl.DateTimeFormat().resolvedOptions().timeZone;
const formats = new Map();
let streamZone = null;

export function shownZone() {
  return streamZone ?? (localStorage.getItem(ITEM) ? "UTC" : LOCAL);
}

/** Dates have no time of day, so another zone would only shift them. `gap` is in seconds. */
export function zoneFor(gap) {
  return gap >= DAY ? "UTC" : shownZone();
}

/** A stream whose steps are days or longer is shown on its own calendar. */
export function setStreamZone(zone, step) {
  streamZone = /(\dd|w|mo|weekday)$/.test(step ?? "") ? (zone ?? "UTC") : null;
}

/** A date whose UTC fields are what a clock in the zone shows. */
export function wallClock(date, zone = shownZone()) {
  if (!formats.has(zone)) {
    formats.set(zone, new Intl.DateTimeFormat("en", { timeZone: zone, timeZoneName: "longOffset" }));
  }
  const [, sign, hours = 0, minutes = 0] = formats.get(zone).format(date).match(/GMT([+-])?(\d+)?:?(\d+)?/);
  return new Date(date.getTime() + (sign === "-" ? -1 : 1) * 60_000 * (60 * hours + Number(minutes)));
}

export function setUpZoneButton(onChange) {
  const button = document.querySelector("#zone");
  const label = () => (button.textContent = localStorage.getItem(ITEM) ? "UTC" : "Local time");
  button.hidden = LOCAL === "UTC";
  button.onclick = () => {
    if (localStorage.getItem(ITEM)) localStorage.removeItem(ITEM);
    else localStorage.setItem(ITEM, "yes");
    label();
    onChange();
  };
  label();
}
