import { labelled, select } from "./dom.js";
import { link } from "./link.js";

/** A list of the lines that leads to `screen` for the one chosen. @param {string} screen @param {string} wanted */
export function lineChoice(screen, wanted) {
  const names = link.status?.lines.map(({ line }) => line) ?? [];
  const list = select(names.map((name) => [name, name]));
  if (wanted) list.value = wanted;
  list.addEventListener("change", () => (location.hash = `#/${screen}/${encodeURIComponent(list.value)}`));
  return { line: wanted || list.value, element: labelled("Line", list) };
}
