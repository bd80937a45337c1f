// Opens a demo's map in Chromium:  node tests/outside/map.mjs URL [PAGE...]
// Each further page is a report, which must fit a phone and have no label over another.

import assert from "node:assert/strict";
import { launch } from "../common/browser.mjs";

const browser = await launch();
try {
  const page = await browser.newPage({ viewport: { width: 390, height: 800 } });
  page.setDefaultTimeout(45000);
  const errors = [];
  page.on("console", (message) => message.type() === "error" && errors.push(message.text()));
  page.on("pageerror", (error) => errors.push(error.message));
  await page.goto(process.argv[2]);

  // Where on the map the pixels of one of the style sheet's colours are, once there are some.
  const painted = async (name) => {
    for (let tries = 0; tries < 400; tries++) {
      const sum = await page.evaluate((name) => {
        const wanted = getComputedStyle(document.body).getPropertyValue(`--${name}`).match(/\w\w/g).map((hex) => parseInt(hex, 16));
        const map = document.getElementById("map");
        const { data } = map.getContext("2d").getImageData(0, 0, map.width, map.height);
        return data.reduce((sum, _, at) => (at % 4 === 0 && wanted.every((part, k) => data[at + k] === part) ? sum + at : sum), 0);
      }, name);
      if (sum > 0) return sum;
      await page.waitForTimeout(100);
    }
    assert.fail(`nothing is drawn as a ${name}`);
  };
  const before = await painted("vehicle");
  await page.waitForTimeout(1000);
  assert.notEqual(await painted("vehicle"), before, "the vehicles move");
  await painted("warning");
  assert.match(await page.locator("#recent li.warning").first().innerText(), /chance of a crash in|stop line in/);
  await page.click("#zoom-in");
  assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth), "it fits a phone");
  assert.deepEqual(errors, []);

  await page.route("**/api/**", (route) => route.abort());
  await page.getByText("Connection lost").waitFor();
  await page.unroute("**/api/**");
  await page.locator("#notice").waitFor({ state: "hidden" });
  assert.ok(await page.locator("#legend").isVisible());

  errors.length = 0;
  for (const address of process.argv.slice(3)) {
    await page.goto(address);
    const overprinted = await page.evaluate(() => {
      const boxes = [...document.querySelectorAll("svg text")].map((text) => [text.textContent, text.getBoundingClientRect()]);
      const meet = (a, b) => Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1 && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 2;
      return boxes.filter(([, box], index) => boxes.slice(0, index).some(([, other]) => meet(box, other))).map(([text]) => text);
    });
    assert.deepEqual(overprinted, [], address);
    assert.ok((await page.locator("svg").count()) > 3, address);
    assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth), `${address} fits a phone`);
  }
  assert.deepEqual(errors, []);
} finally {
  await browser.close();
}
