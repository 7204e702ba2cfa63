// Shows the view that the address names.

import { fill } from "./dom.js";
import { setUpKeyButton } from "./key.js";
import { listView } from "./list.js";
import { linkedStream } from "./routes.js";
import { streamView } from "./stream.js";
import { setUpUploads } from "./upload.js";
import { setUpZoneButton } from "./zone.js";

const main = document.querySelector("main");
let view = null;
let connection = new AbortController();

function show() {
  const name = linkedStream();
  document.title = name ? `${name} · fuzzycast` : "fuzzycast";
  view?.destroy?.();
  view = name ? streamView(name) : listView();
  fill(main, view.element);
  connect();
}

// A hidden tab lets go of the server: a browser allows only six connections to it across all tabs.
function connect() {
  connection.abort();
  connection = new AbortController();
  if (!document.hidden) view.run(connection.signal);
}

addEventListener("hashchange", () => {
  show();
  main.focus({ preventScroll: true });
  scrollTo(0, 0);
});
document.addEventListener("visibilitychange", connect);
setUpKeyButton(show);
setUpZoneButton(show);
setUpUploads();
show();
