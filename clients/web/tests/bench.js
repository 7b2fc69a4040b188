// Measures the console on a device with 10,000 tags: node clients/web/tests/bench.js
/// <reference lib="dom" />
/* global document, requestAnimationFrame */
"use strict";

const { Site, largeMap, launchBrowser } = require("./site.js");

const FRAMES = 600;

/** Runs in the page. Scrolls by a row in each frame, and gives the times between frames. @param {number} count */
async function scrollFrames(count) {
  const times = [];
  for (let last = await new Promise(requestAnimationFrame); times.length < count;) {
    document.querySelector(".grid")?.scrollBy(0, 48);
    const now = await new Promise(requestAnimationFrame);
    times.push(now - last);
    last = now;
  }
  return times.sort((a, b) => a - b);
}

/** Runs in the page. */
function searchTime() {
  const search = /** @type {HTMLInputElement} */ (document.querySelector("[type=search]"));
  const start = performance.now();
  search.value = "register 43";
  search.dispatchEvent(new Event("input"));
  return performance.now() - start;
}

async function main() {
  const site = new Site();
  site.write("large.csv", largeMap(10_000));
  const port = await site.startSimulator(["--tcp", "0", "--unit", "modbus@9,size=10000"]);
  const device = "{name: large, driver: modbus, address: 9, period: 1s, options: {map: large.csv}}";
  await site.startHost(
    `lines:\n  - name: farm\n    port: ${port}\n    timeout: 1s\n    devices: [${device}]\n`,
  );
  const { address } = await site.startConsole();
  const browser = await launchBrowser();
  const page = await browser.newPage({ viewport: { width: 1280, height: 800 } });
  const devtools = await page.context().newCDPSession(page);
  await devtools.send("Performance.enable", { timeDomain: "threadTicks" });
  const busyMs = async () =>
    1000 *
    ((await devtools.send("Performance.getMetrics")).metrics.find(({ name }) => name === "TaskDuration")
      ?.value ?? NaN);

  await page.goto(`${address}#/device/large`);
  await page.locator(".value.good").first().waitFor();
  const firstValues = await page.evaluate(() => performance.now());
  const busyBefore = await busyMs();
  const frames = await page.evaluate(scrollFrames, FRAMES);
  console.table({
    "first values, ms": Math.round(firstValues),
    "scrolling: page CPU a frame, ms": Number((((await busyMs()) - busyBefore) / FRAMES).toFixed(1)),
    "scrolling: median frame, ms": Math.round(frames[FRAMES / 2]),
    "scrolling: 95th percentile frame, ms": Math.round(frames[FRAMES * 0.95]),
    "rows in the page": await page.getByRole("row").count(),
    "search, ms": Math.round(await page.evaluate(searchTime)),
  });
  await browser.close();
  site.close();
}

main();
