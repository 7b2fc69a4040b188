// The present values of a few tags. They are read again and again, because a subscription says nothing of a
// value that was read anew and is the same, and so could not give its true age.
import { ask, repeat } from "./api.js";
import { badge, h } from "./dom.js";
import { age, severityOf } from "./format.js";
import { isRecent, link } from "./link.js";

export class Readings {
  /** @type {Map<string, TagValue>} */
  #values = new Map();
  #askedAt = 0;

  /** @param {AbortSignal} signal @param {() => string[]} wanted @param {() => void} onRead */
  constructor(signal, wanted, onRead) {
    this.refresh = repeat(500, signal, async () => {
      const patterns = wanted();
      if (patterns.length === 0 || link.failure) return;
      const asked = Date.now();
      /** @type {{values: TagValue[]}} */
      const { values } = await ask("read", { patterns });
      this.#values = new Map(values.map((value) => [value.tag, value]));
      this.#askedAt = asked;
      onRead();
    });
  }

  /** Has the host ask the instrument now. The ages show whether it answered. @param {string[]} patterns */
  async readAnew(patterns) {
    await ask("read", { patterns, fresh: true }, 30_000).catch(() => null);
    this.refresh();
  }

  /** @param {string} tag */
  get(tag) {
    return this.#values.get(tag);
  }

  get live() {
    return link.live && isRecent(this.#askedAt);
  }
}

/** The number or text, struck out unless it can be used. @param {TagValue | undefined} value @param {boolean} live */
export function valueText(value, live) {
  if (!value) return h("span", "muted", "…");
  if (value.text === null) return h("span", "muted", "—");
  return h("span", { class: `value ${live ? value.quality : "stale"}`, title: value.text }, value.text);
}

/** @param {TagValue | undefined} value @param {boolean} live */
export function qualityBadge(value, live) {
  if (!value && link.live) return null;
  if (!value || !live) return badge("unknown", "not live");
  return badge(severityOf(value), value.quality);
}

/** @param {TagValue | undefined} value */
export const ageText = (value) => (value?.time ? age((link.now() - Date.parse(value.time)) / 1000) : "");
