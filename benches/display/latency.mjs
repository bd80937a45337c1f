// node latency.mjs URL SECONDS

import { launch } from "../../tests/common/browser.mjs";

const browser = await launch();
try {
  const page = await browser.newPage({ viewport: { width: 390, height: 800 } });
  await page.goto(process.argv[2]);
  const { first, all } = await page.evaluate(async (seconds) => {
    const [live, first, all] = [document.getElementById("live"), [], []];
    let shown = "";
    new MutationObserver(() => {
      const [issued, before] = [live.dataset.issued, shown];
      shown = issued;
      if (!issued || issued === before) return;
      // A task that is set from an animation frame runs once that frame has been drawn.
      requestAnimationFrame(() =>
        setTimeout(() => {
          const ms = Date.now() - Number(issued) / 1000;
          all.push(ms);
          if (!before) first.push(ms);
        }),
      );
    }).observe(live, { attributeFilter: ["data-issued"] });
    await new Promise((resolve) => setTimeout(resolve, seconds * 1000));
    return { first, all };
  }, Number(process.argv[3]));

  console.log("from the slot to the drawn page  count  median ms  99% ms  most ms");
  for (const [name, times] of [["a conflict's first warning", first], ["every warning", all]]) {
    times.sort((a, b) => a - b);
    const at = (share, width) => times[Math.round(share * (times.length - 1))].toFixed(0).padStart(width);
    console.log(name.padEnd(31), String(times.length).padStart(6), at(0.5, 10), at(0.99, 7), at(1, 8));
  }
} finally {
  await browser.close();
}
