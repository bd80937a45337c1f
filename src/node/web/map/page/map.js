// Keeps the page up to date with the node.

import { steer } from "./gestures.js";
import { element, showPanel } from "./panel.js";
import { drawScene, lanesOf } from "./scene.js";

const RETRY_MS = 1000;
const PATIENCE_MS = 5000;
const LANES_EVERY_MS = 10000;
/** No faster than this, however fast the slots are. */
const POLL_MS = 80;

const canvas = /** @type {HTMLCanvasElement} */ (element("map"));
/** @type {State | undefined} */
let state;
let ways = { lanes: lanesOf([]), footways: lanesOf([]) };
let lanesDue = 0;

const camera = steer(canvas, draw);

function draw() {
  drawScene(canvas, camera, ways, state);
}

/** @param {string} route */
async function get(route) {
  const response = await fetch(route, { signal: AbortSignal.timeout(PATIENCE_MS) });
  if (!response.ok) throw new Error((await response.text()).trim(), { cause: "node" });
  return response.json();
}

/** @param {string} text @param {boolean} lost */
function notify(text, lost) {
  const notice = element("notice");
  if (notice.textContent !== text) notice.textContent = text;
  notice.hidden = text === "";
  document.body.classList.toggle("lost", lost);
}

/** @param {State} state */
function quietNotice({ listening, drops }) {
  const open = Object.entries(listening).filter(([, address]) => address !== null);
  const far = drops.out_of_range ? " Some statuses were out of range; check node.latitude." : "";
  return `No traffic. Listening on ${open.map((pair) => pair.join(" ")).join(", ")}.${far}`;
}

async function refresh() {
  if (performance.now() >= lanesDue) {
    const { paths, footways } = await get("api/v1/lanes");
    ways = { lanes: lanesOf(paths), footways: lanesOf(footways) };
    lanesDue = performance.now() + LANES_EVERY_MS;
  }
  const fresh = /** @type {State} */ (await get("api/v1/state"));
  state = fresh;
  notify(fresh.tracked === 0 ? quietNotice(fresh) : "", false);
  draw();
  showPanel(fresh);
}

/** @param {number} ms */
const sleep = (ms) => new Promise((wake) => setTimeout(wake, ms));

async function follow() {
  for (;;) {
    // A tab that nobody sees asks for nothing, so it costs the node nothing.
    const pause = sleep(POLL_MS);
    try {
      if (!document.hidden) await refresh();
    } catch (error) {
      const answered = error instanceof Error && error.cause === "node";
      notify(`${answered ? `The node says: ${error.message}` : "Connection lost"}. Reconnecting…`, true);
      lanesDue = 0;
      await sleep(RETRY_MS);
    }
    await pause;
  }
}

new ResizeObserver(draw).observe(canvas);
follow();
