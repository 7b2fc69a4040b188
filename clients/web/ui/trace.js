// The frames of a line, newest first.
import { causeOf, Refusal, repeat, stream } from "./api.js";
import { badge, button, download, fill, h, labelled, notice, patch, table, tableRow } from "./dom.js";
import { counted, dotted, duration } from "./format.js";
import { lineChoice } from "./line_choice.js";
import { link, onTick } from "./link.js";

const KEPT_FRAMES = 5000;
const SHOWN_FRAMES = 200;

/** @type {Record<string, Severity | undefined>} */
const troubles = { timeout: "fault", damaged: "fault", stray: "warning", noise: "warning", gap: "unknown" };

/** @param {Frame} frame */
function frameRow({ time, kind, device, summary, data, elapsed }) {
  const clock = `${new Date(time).toLocaleTimeString("en-GB")}${time.slice(19, 23)}`;
  const trouble = troubles[kind];
  const shown = trouble ? badge(trouble, kind) : `${kind === "request" ? "→" : "←"} ${kind}`;
  return tableRow([
    clock,
    shown,
    device,
    elapsed > 0 && duration(elapsed),
    h("div", {}, summary, h("code", {}, data)),
  ]);
}

/** @param {HTMLElement} root @param {AbortSignal} signal @param {string} wanted */
export function showTrace(root, signal, wanted) {
  const { line, element } = lineChoice("trace", wanted);
  /** @type {Frame[]} */
  let frames = [];
  /** @type {WeakMap<Frame, HTMLElement>} */
  const rows = new WeakMap();
  let paused = false;
  let connection = new AbortController();
  const search = h("input", { type: "search", placeholder: "Any text" });
  const onlyTrouble = h("input", { type: "checkbox" });
  const list = table(["Time", "Kind", "Device", "After", "Frame"], []);
  const count = h("span", "muted");
  const problem = h("div", { role: "status", hidden: true });

  /** @param {string} summary */
  const markGap = (summary) =>
    frames.push({
      time: new Date(link.now()).toISOString(),
      kind: "gap",
      device: null,
      data: "",
      summary,
      elapsed: 0,
    });

  const connect = repeat(1000, signal, async () => {
    if (paused || !link.live) return;
    connection = new AbortController();
    let began = false;
    try {
      await stream("trace", { line }, connection.signal, (event) => {
        began = problem.hidden = true;
        if (event.dropped) markGap(`${counted(event.dropped, "frame")} left out`);
        frames = frames.concat(event.frames ?? []).slice(-KEPT_FRAMES);
      });
    } catch (error) {
      if (!(error instanceof Refusal) || error.status === 502) return;
      problem.hidden = false;
      patch(problem, notice("fault", "No trace", causeOf(error)));
      setPaused(true);
    } finally {
      if (began) markGap(paused ? "paused" : "the trace was interrupted");
    }
  });

  /** @param {boolean} now */
  function setPaused(now) {
    paused = now;
    patch(pause, paused ? "Resume" : "Pause");
    if (paused) connection.abort();
    else connect();
  }
  const pause = button("Pause", () => setPaused(!paused));

  /** @param {Frame} frame */
  const asText = ({ time, kind, device, summary, data }) => dotted([time, kind, device, summary, data]);
  const save = button("Save", () =>
    download(
      `${line}-trace.txt`,
      frames.map((frame) => `${asText(frame)}\n`),
    ),
  );

  fill(
    root,
    h("div", "title", h("h1", {}, "Trace"), count),
    h(
      "div",
      "panel controls",
      element,
      labelled("Filter", search),
      h("label", "check", onlyTrouble, "Trouble only"),
      pause,
      save,
    ),
    problem,
    h("section", { class: "panel frames", tabindex: 0, "aria-label": "Frames" }, list),
  );
  signal.addEventListener("abort", () => connection.abort());
  onTick(signal, () => {
    if (link.failure) connection.abort();
    const term = search.value.trim().toLowerCase();
    const found = frames.filter(
      (frame) =>
        (!onlyTrouble.checked || troubles[frame.kind]) &&
        (!term || asText(frame).toLowerCase().includes(term)),
    );
    const newest = found.slice(-SHOWN_FRAMES).reverse();
    for (const frame of newest) if (!rows.has(frame)) rows.set(frame, frameRow(frame));
    const wantedRows = newest.map((frame) => rows.get(frame));
    const body = list.tBodies[0];
    if (body.rows[0] !== wantedRows[0] || body.rows.length !== newest.length) fill(body, wantedRows);
    patch(
      count,
      dotted([paused && "Paused", `The newest ${newest.length} of ${counted(frames.length, "frame")}`]),
    );
  });
}
