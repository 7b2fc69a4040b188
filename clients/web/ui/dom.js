// Builds elements. Strings only ever become text nodes, so nothing from an instrument is taken for markup.

/**
 * @template {keyof HTMLElementTagNameMap} Name
 * @param {Name} name
 * @param {string | Record<string, string | number | boolean | ((event: any) => unknown)>} [attributes]
 *   A string is the class. A function listens to the event of its name.
 * @param {...(Child | Child[])} children
 */
export function h(name, attributes = {}, ...children) {
  const element = document.createElement(name);
  const all = typeof attributes === "string" ? { class: attributes } : attributes;
  for (const [key, value] of Object.entries(all)) {
    if (typeof value === "function") element.addEventListener(key, value);
    else if (value !== false) element.setAttribute(key, value === true ? "" : String(value));
  }
  element.append(...nodes(children));
  return element;
}

/** @param {(Child | Child[])[]} children */
function nodes(children) {
  return children.flat().flatMap((child) => {
    if (child instanceof Node) return [child];
    return child || child === 0 ? [document.createTextNode(String(child))] : [];
  });
}

/** @param {Element} parent @param {...(Child | Child[])} children */
export function fill(parent, ...children) {
  parent.replaceChildren(...nodes(children));
}

/**
 * Like fill(), but changes only what differs, so that focus, selection and a click under way survive. For
 * content without listeners.
 * @param {Element} parent @param {...(Child | Child[])} children
 */
export function patch(parent, ...children) {
  const wanted = nodes(children);
  while (parent.childNodes.length > wanted.length) parent.lastChild?.remove();
  wanted.forEach((next, index) => {
    const present = parent.childNodes[index];
    if (!present) return void parent.append(next);
    if (present.isEqualNode(next)) return;
    if (!(present instanceof Element && next instanceof Element) || present.tagName !== next.tagName) {
      return present.replaceWith(next);
    }
    for (const name of present.getAttributeNames())
      if (!next.hasAttribute(name)) present.removeAttribute(name);
    for (const { name, value } of next.attributes) present.setAttribute(name, value);
    patch(present, [...next.childNodes]);
  });
}

/** Each severity has a shape of its own. @param {Severity} severity @param {string} text */
export const badge = (severity, text) => h("span", `badge ${severity}`, text);

/** @param {Severity} severity @param {string} title @param {...(Child | Child[])} body */
export const notice = (severity, title, ...body) =>
  h("div", `notice ${severity}`, badge(severity, title), h("div", {}, ...body));

/** @param {string} label @param {() => unknown} click */
export const button = (label, click, style = "") =>
  h("button", { type: "button", class: style, click }, label);

/** @param {string} label @param {HTMLElement} control */
export const labelled = (label, control, hint = "") =>
  h("label", "field", h("span", {}, label), control, hint && h("small", {}, hint));

/** @param {[value: string, label: string][]} options */
export const select = (options) =>
  h(
    "select",
    {},
    options.map(([value, label]) => h("option", { value }, label)),
  );

/** @param {Child[]} cells */
export const tableRow = (cells) =>
  h(
    "tr",
    {},
    cells.map((cell) => h("td", {}, cell)),
  );

/** @param {string[]} headings @param {HTMLElement[]} rows */
export const table = (headings, rows) =>
  h(
    "table",
    {},
    h(
      "thead",
      {},
      h(
        "tr",
        {},
        headings.map((text) => h("th", {}, text)),
      ),
    ),
    h("tbody", {}, rows),
  );

/** @param {[string, Child][]} pairs */
export const facts = (pairs) =>
  h(
    "dl",
    "facts",
    pairs.map(([name, value]) => h("div", {}, h("dt", {}, name), h("dd", {}, value))),
  );

/** @param {string} name @param {BlobPart[]} parts */
export function download(name, parts) {
  const href = URL.createObjectURL(new Blob(parts, { type: "application/octet-stream" }));
  h("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
