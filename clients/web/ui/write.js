// Writing one tag: enter, confirm with old and new, and see the outcome.
import { change } from "./api.js";
import { h, labelled, notice, patch } from "./dom.js";
import { makeInput } from "./fields.js";
import { outcomeNotice, range } from "./format.js";
import { Job } from "./job.js";
import { onTick } from "./link.js";
import { ageText, qualityBadge, Readings, valueText } from "./readings.js";

/** The server gives up on a write after 15 s. */
const PATIENCE_MS = 20_000;

/** @param {string} tag @param {string} text @returns {Promise<Outcome>} */
async function send(tag, text) {
  /** @type {Outcome} */
  let result = { outcome: "unknown", message: "the answer was cut short" };
  const request = { writes: [{ tag, value: { textValue: text } }] };
  const failure = await change("write", request, AbortSignal.timeout(PATIENCE_MS), (event) => {
    result = event.results?.[0] ?? result;
  });
  return failure ?? result;
}

/** @param {TagInfo} info */
export function openWrite(info) {
  const job = new Job(`Set ${info.tag}`);
  const present = h("div", { class: "side", "aria-live": "off" });
  const readings = new Readings(job.closed, () => [info.tag], drawPresent);
  const unit = () => readings.get(info.tag)?.unit ?? info.unit;

  function drawPresent() {
    const value = readings.get(info.tag);
    const shown = h("p", "large", valueText(value, readings.live), " ", h("span", "muted", unit()));
    patch(
      present,
      h("small", {}, "Now"),
      shown,
      qualityBadge(value, readings.live),
      " ",
      h("small", {}, ageText(value)),
    );
  }
  onTick(job.closed, drawPresent);
  // A setting may have been polled minutes ago, and changed at the keypad since.
  readings.readAnew([info.tag]);

  const input = makeInput(info, info.type !== "text");
  const about = h("p", "muted", info.description);
  job.ask([about, present, labelled("New value", input, range(info) || info.unit)], "Review", () => {
    const text =
      input instanceof HTMLSelectElement || info.type === "text" ? input.value : input.value.trim();
    const label = h("small", {}, "New");
    const shown = h("span", "value", info.secret ? "••••" : text || "(empty)");
    const wanted = h("div", "side", label, h("p", "large", shown, " ", h("span", "muted", unit())));
    const comparison = h("div", "comparison", present, h("span", { "aria-hidden": "true" }, "→"), wanted);
    const caution =
      info.line_setting && notice("warning", "Line setting", "This changes how the instrument is reached.");
    job.confirm([about, comparison, caution], "Write", async () => {
      patch(label, "Asked for");
      const result = await job.run([about, comparison], () => send(info.tag, text), false);
      readings.refresh();
      job.finish([about, comparison, outcomeNotice(result)]);
    });
  });
}
