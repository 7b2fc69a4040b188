// Looks for instruments on a line, and offers their configuration.
import { causeOf, stream } from "./api.js";
import { button, fill, h, labelled, notice, patch, select, table, tableRow } from "./dom.js";
import { counted, dotted } from "./format.js";
import { ProgressBar } from "./job.js";
import { lineChoice } from "./line_choice.js";

/** @param {HTMLInputElement | HTMLSelectElement} input */
const items = (input) =>
  input.value
    .split(",")
    .map((item) => item.trim())
    .filter(Boolean);

/** @param {string} item such as 7 or 1-32 */
function addressesOf(item) {
  const [, first, last = first] = /^(\d+)(?:\s*-\s*(\d+))?$/.exec(item) ?? [];
  if (!(Number(first) >= 1 && Number(first) <= Number(last) && Number(last) <= 255)) {
    throw new Error(`${item} is not an address or a range within 1-255`);
  }
  return Array.from({ length: Number(last) - Number(first) + 1 }, (_, index) => Number(first) + index);
}

/** @param {string} item */
function baudOf(item) {
  if (!/^[1-9]\d{1,6}$/.test(item)) throw new Error(`${item} is not a baud rate such as 9600`);
  return Number(item);
}

/** @param {Finding} found */
const findingRow = (found) =>
  tableRow([
    found.address,
    h("b", {}, found.driver ?? "unknown"),
    found.model,
    [found.framing, found.baud, found.format].filter(Boolean).join(" "),
    dotted([
      found.device && `configured as ${found.device}`,
      found.answers_every_address && "answers every address",
      found.note,
    ]),
  ]);

/** @param {string} entries */
function configuration(entries) {
  const text = h("pre", { tabindex: 0 }, entries);
  const copy = button("Copy", async () => {
    getSelection()?.selectAllChildren(text);
    patch(
      copy,
      await navigator.clipboard.writeText(entries).then(
        () => "Copied",
        () => "Selected: copy it now",
      ),
    );
  });
  const advice = h("p", "muted", "Add this to the line's devices, then run fieldtag reload.");
  return h("section", "panel stack", h("div", "spread", h("h2", {}, "Configuration"), copy), advice, text);
}

/** @param {HTMLElement} root @param {AbortSignal} signal @param {string} wanted */
export function showScan(root, signal, wanted) {
  const { line, element } = lineChoice("scan", wanted);
  const addresses = h("input", { value: "1-32", placeholder: "All" });
  const bauds = h("input", { placeholder: "The line's own" });
  const formats = h("input", { placeholder: "The line's own" });
  const framing = select([
    ["", "RTU and ASCII"],
    ["rtu", "RTU"],
    ["ascii", "ASCII"],
  ]);
  const action = h("button", "primary", "Scan");
  const state = h("div", { role: "status" });
  const results = h("div", "stack");
  const entries = h("div");
  /** @type {AbortController | null} */
  let running = null;
  signal.addEventListener("abort", () => running?.abort());

  /** @param {AbortSignal} stop */
  async function scan(stop) {
    const request = {
      line,
      addresses: [...new Set(items(addresses).flatMap(addressesOf))],
      bauds: items(bauds).map(baudOf),
      formats: items(formats).map((format) => format.toUpperCase()),
      framings: items(framing),
    };
    const bar = new ProgressBar();
    const found = table(["Address", "Driver", "Model", "Settings", "Note"], []);
    fill(state, bar.element);
    fill(results);
    fill(entries);
    await stream("scan", request, stop, (event) => {
      bar.update(event);
      if (event.entries) fill(entries, configuration(event.entries));
      if (!event.finding) return;
      found.tBodies[0].append(findingRow(event.finding));
      if (!found.isConnected) fill(results, h("section", "panel", found));
    });
    const count = found.tBodies[0].rows.length;
    return count > 0
      ? notice("ok", "Finished", `${counted(count, "instrument")} answered.`)
      : notice("warning", "Nothing answered", "Check the wiring, or try other baud rates and formats.");
  }

  /** @param {Event} event */
  async function submit(event) {
    event.preventDefault();
    if (running) return running.abort();
    running = new AbortController();
    const stop = running.signal;
    patch(action, "Cancel");
    const failed = (/** @type {unknown} */ error) =>
      stop.aborted ? notice("warning", "Cancelled") : notice("fault", "Scan failed", causeOf(error));
    fill(state, await scan(stop).catch(failed));
    patch(action, "Scan");
    running = null;
  }

  const fields = [
    labelled("Addresses", addresses),
    labelled("Baud rates", bauds),
    labelled("Formats", formats),
    labelled("Framing", framing),
  ];
  fill(
    root,
    h(
      "div",
      "title",
      h("h1", {}, "Scan"),
      h("span", "muted", "Polling goes on meanwhile, and no setting changes."),
    ),
    h("form", { class: "panel controls", submit }, element, fields, action),
    state,
    results,
    entries,
  );
}
