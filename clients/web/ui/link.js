// The host's status, and whether anything on the page can still be believed.
import { ask, causeOf, Refusal, repeat } from "./api.js";

/** Without a newer answer, nothing is live for longer than this. */
const LIVE_MS = 4000;
/** Counting reads every tag from the host's memory. */
const RECOUNT_MS = 2500;

const ticks = new EventTarget();
let askedAt = 0;
let clockOffset = 0;
/** Tags in trouble, by device. @type {Map<string, number>} */
let troubled = new Map();
let countedAt = 0;

/** @param {number} time by Date.now(), which unlike performance.now() runs on while a tablet sleeps */
export const isRecent = (time) => Math.abs(Date.now() - time) < LIVE_MS;

export const link = {
  /** The last one received. @type {HostStatus | null} */
  status: null,
  /** Of the last attempt. @type {unknown} */
  failure: null,
  get live() {
    return !this.failure && isRecent(askedAt);
  },
  get needsToken() {
    return this.failure instanceof Refusal && this.failure.status === 401;
  },
  get cause() {
    return this.failure ? causeOf(this.failure) : "no answer";
  },
  /** The server's time, in milliseconds. */
  now: () => Date.now() + clockOffset,
};

/** @param {string} name */
export const findDevice = (name) =>
  link.status?.lines.flatMap((line) => line.devices).find((device) => device.device === name);

/** Calls `draw` now, twice a second, and at each new status. @param {AbortSignal | null} signal @param {() => void} draw */
export function onTick(signal, draw) {
  ticks.addEventListener("tick", draw, signal ? { signal } : {});
  draw();
}

const tick = () => ticks.dispatchEvent(new Event("tick"));
setInterval(tick, 500);
document.addEventListener("visibilitychange", () => {
  refreshStatus();
  tick();
});

/** If this fails, the host's own count of bad tags stands in. */
async function countTrouble() {
  countedAt = Date.now();
  troubled = new Map(Object.entries(await ask("fault-counts", { patterns: ["*"] }, 1500).catch(() => ({}))));
}

const refreshStatus = repeat(1000, null, async () => {
  if (link.needsToken) return;
  const asked = Date.now();
  try {
    /** @type {HostStatus} */
    const status = await ask("status");
    clockOffset = status.now - Date.now();
    if (Date.now() - countedAt > RECOUNT_MS) await countTrouble();
    for (const device of status.lines.flatMap((line) => line.devices)) {
      device.troubled = troubled.get(device.device) ?? device.bad_tags;
    }
    askedAt = asked;
    link.status = status;
    link.failure = null;
  } catch (error) {
    link.failure = error;
  }
  tick();
});
