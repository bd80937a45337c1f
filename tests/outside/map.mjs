// Opens a demo's map in Chromium:  node tests/browser/map.mjs URL

import assert from "node:assert/strict";
import { execSync } from "node:child_process";
import { chromium } from "playwright-core";

const browser = await chromium.launch({
  executablePath: execSync("command -v chromium || command -v chromium-browser").toString().trim(),
  args: ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"],
});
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
  assert.match(await page.locator("#recent li.warning").first().innerText(), /chance of contact in/);
  await page.click("#zoom-in");
  assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth), "it fits a phone");
  assert.deepEqual(errors, []);

  await page.route("**/api/**", (route) => route.abort());
  await page.getByText("Connection lost").waitFor();
  await page.unroute("**/api/**");
  await page.locator("#notice").waitFor({ state: "hidden" });
} finally {
  await browser.close();
}
