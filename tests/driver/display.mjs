// Opens the display of a unit with a virtual opponent:  node tests/driver/display.mjs URL
// With SCREENSHOTS set to a folder, it leaves a picture of each state there.

import assert from "node:assert/strict";
import { launch } from "../common/browser.mjs";

const counts = { lost_fixes: 1, damaged: 12, unplugged: 0, late_warnings: 0 };
const warned = (advice, other_bearing_deg, more) => ({
  expires_in_ms: 300,
  warning: { severity: "warning", kind: "crossing", advice, other_bearing_deg, ...more },
});
const off = (service, explanation) => [{ service, explanation }, "off", `Not covered ${explanation}`];
const STATES = {
  covered: [{}, "on", "Covered The roadside node is watching"],
  poor_fix: [{ service: "poor_fix", explanation: "The position is too slow" }, "poor", "Poor position The position is too slow"],
  no_receiver: off("no_receiver", "The GNSS receiver is unplugged or silent"),
  no_fix: off("no_fix", "The GNSS receiver gives no position"),
  no_node: off("no_node", "The roadside node does not answer"),
  out_of_range: off("out_of_range", "Outside the roadside node's range"),
  not_tracked: off("not_tracked", "The roadside node is not tracking this vehicle"),
  unknown: off("from_a_later_version", "<b>Text</b> stays text"),
  brake: [warned("brake", 315), "warned brake", "Brake Vehicle on the left"],
  pedestrian: [warned("brake", 20, { other_road_user: "pedestrian" }), "warned brake", "Brake Pedestrian on the right"],
  red_light: [warned("brake", 0, { kind: "red_light" }), "warned brake", "Brake Red light"],
  keep_going: [warned("keep_going", 180, { other_road_user: "truck" }), "warned keep_going", "Keep going Truck behind"],
  caution: [warned("caution", 90, { other_road_user: "bicycle" }), "warned caution", "Look out Cyclist on the right"],
};

const browser = await launch();
try {
  const page = await browser.newPage({ viewport: { width: 390, height: 800 } });
  page.setDefaultTimeout(45000);
  const errors = [];
  page.on("pageerror", (error) => errors.push(error.message));
  await page.addInitScript(() => {
    const start = OscillatorNode.prototype.start;
    window.pitches = [];
    OscillatorNode.prototype.start = function (when) {
      window.pitches.push(this.frequency.value);
      start.call(this, when);
    };
  });
  const shows = (look, words) =>
    page.waitForFunction(
      ([look, words]) => {
        const [live, ...texts] = ["live", "action", "reason"].map((id) => document.getElementById(id));
        const said = texts.map((text) => text.textContent).join(" ");
        return getComputedStyle(live).opacity === "1" && live.className === look && said.startsWith(words);
      },
      [look, words],
    );
  const hasLapsed = () => page.waitForFunction(() => getComputedStyle(document.getElementById("live")).opacity === "0");
  const picture = (name) => process.env.SCREENSHOTS && page.screenshot({ path: `${process.env.SCREENSHOTS}/${name}.png` });

  // The real unit: a warning comes with its sound, and goes by itself.
  await page.goto(process.argv[2]);
  await shows("on", "Covered");
  await picture("before-the-tap");
  await page.click("#start");
  await page.locator("#start").waitFor({ state: "hidden" });
  await page.evaluate(() => document.fullscreenElement && document.exitFullscreen());
  await shows("warned brake", "Brake");
  await page.waitForFunction(() => window.pitches.includes(1800));
  await shows("on", "Covered");
  assert.ok(await page.locator("#test").isVisible());

  let answer;
  const usual = { revision: 0, service: "covered", explanation: "The roadside node is watching", test: false, warning: null, expires_in_ms: null, counts };
  await page.route("**/api/**", (route) => answer && setTimeout(() => route.fulfill({ json: { ...usual, ...answer } }).catch(() => {}), 50));
  for (const [colorScheme, width, height] of [["light", 390, 800], ["dark", 800, 390]]) {
    await page.emulateMedia({ colorScheme });
    await page.setViewportSize({ width, height });
    for (const [name, [given, look, words]] of Object.entries(STATES)) {
      answer = given;
      await shows(look, words);
      const fits = (parts) =>
        parts.map((part) => part.getBoundingClientRect()).every((box) => box.left >= 0 && box.top >= 0 && box.right <= innerWidth && box.bottom <= innerHeight);
      assert.ok(await page.locator("#live > *").evaluateAll(fits), `${name} fits ${width} by ${height}`);
      await picture(`${colorScheme}-${name}`);
    }
  }

  // A unit that stops answering, during a warning and on a quiet road.
  for (const [given, look, words] of [STATES.brake, STATES.covered]) {
    answer = given;
    await shows(look, words);
    answer = undefined;
    await hasLapsed();
  }
  await picture("lapsed");

  // A page whose script has stopped looks the same.
  const lapsed = await page.screenshot();
  answer = {};
  await shows("on", "Covered");
  await page.evaluate(() => (window.fetch = () => new Promise(() => {})));
  await hasLapsed();
  assert.ok(lapsed.equals(await page.screenshot()));
  assert.deepEqual(errors, []);
} finally {
  await browser.close();
}
