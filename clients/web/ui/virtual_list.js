// A grid that holds elements only for the rows in view. It is one stop for Tab; arrows move within it.
import { h, patch } from "./dom.js";

const ROW_PIXELS = 48;
const SPARE_ROWS = 10;

/** @template Item */
export class VirtualList {
  /** @type {Item[]} */
  #items = [];
  /** @type {Map<number, HTMLElement>} */
  #rows = new Map();
  #current = 0;
  #body = h("div", { class: "rows", role: "rowgroup" });
  #view;

  /**
   * @param {object} view
   * @param {string} view.label
   * @param {HTMLElement} view.heading
   * @param {(item: Item) => HTMLElement[]} view.cells
   * @param {(item: Item, action: string) => void} view.act Gets a key, or the data-key of a clicked button.
   * @param {() => void} view.moved Another row is the current one.
   * @param {() => void} view.scrolled
   */
  constructor(view) {
    this.#view = view;
    this.element = h(
      "div",
      { class: "grid", role: "grid", tabindex: 0, "aria-label": view.label, scroll: () => this.#onScroll() },
      view.heading,
      this.#body,
    );
    this.element.addEventListener("keydown", (event) => this.#onKey(event));
    this.element.addEventListener("click", (event) => this.#onClick(event));
  }

  /** @param {Item[]} items */
  set items(items) {
    const kept = this.current ? items.indexOf(this.current) : 0;
    this.#items = items;
    this.#current = Math.max(0, kept);
    this.#body.style.height = `${items.length * ROW_PIXELS}px`;
    this.element.setAttribute("aria-rowcount", String(items.length + 1));
  }

  /** @returns {Item | undefined} */
  get current() {
    return this.#items[this.#current];
  }

  get visible() {
    return this.#items.slice(...this.#range());
  }

  /** @param {boolean} all False: only the rows that have come into view. */
  draw(all = true) {
    const [first, end] = this.#range();
    for (const [index, row] of this.#rows) {
      if (index >= first && index < end) continue;
      row.remove();
      this.#rows.delete(index);
    }
    for (let index = end - 1; index >= first; --index) {
      if (!all && this.#rows.has(index)) continue;
      const row = this.#rows.get(index) ?? this.#addRow(index);
      row.ariaSelected = String(index === this.#current);
      patch(row, this.#view.cells(this.#items[index]));
    }
    this.element.setAttribute("aria-activedescendant", this.#rows.get(this.#current)?.id ?? "");
  }

  #onScroll() {
    this.draw(false);
    this.#view.scrolled();
  }

  #range() {
    const { scrollTop, clientHeight } = this.element;
    return [
      Math.max(0, Math.floor(scrollTop / ROW_PIXELS) - SPARE_ROWS),
      Math.min(this.#items.length, Math.ceil((scrollTop + clientHeight) / ROW_PIXELS) + SPARE_ROWS),
    ];
  }

  /** @param {number} index */
  #addRow(index) {
    const row = h("div", { class: "row", role: "row", id: `row-${index}`, "aria-rowindex": index + 2 });
    row.style.top = `${index * ROW_PIXELS}px`;
    this.#body.insertBefore(row, this.#rows.get(index + 1) ?? null);
    this.#rows.set(index, row);
    return row;
  }

  /** @param {KeyboardEvent} event */
  #onKey(event) {
    const room = this.element.clientHeight - this.#view.heading.offsetHeight;
    const page = Math.floor(room / ROW_PIXELS);
    const step = { ArrowDown: 1, ArrowUp: -1, PageDown: page, PageUp: -page, End: Infinity, Home: -Infinity }[
      event.key
    ];
    if (step !== undefined) {
      event.preventDefault();
      this.#current = Math.max(0, Math.min(this.#items.length - 1, this.#current + step));
      const top = this.#current * ROW_PIXELS;
      this.element.scrollTop = Math.min(top, Math.max(this.element.scrollTop, top + ROW_PIXELS - room));
      this.#view.moved();
    } else if ((event.key === "Enter" || event.key === " ") && this.current) {
      event.preventDefault();
      if (!event.repeat) this.#view.act(this.current, event.key);
    }
  }

  /** @param {MouseEvent} event */
  #onClick({ target }) {
    const row = target instanceof Element && target.closest(".rows > .row");
    if (!row) return;
    this.#current = Number(row.ariaRowIndex) - 2;
    this.element.focus();
    const key = target.closest("button")?.dataset.key;
    if (key && this.current) this.#view.act(this.current, key);
    this.#view.moved();
  }
}
