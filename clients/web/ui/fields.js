// Inputs made from what the API says of a tag or a parameter.
import { h, select } from "./dom.js";
import { range } from "./format.js";

/** The host takes 8 MiB in one request. */
const MAX_FILE_BYTES = 8_000_000;

/** What is wrong with a number as typed. The host checks it again. @param {Spec} spec @param {string} text */
function misfit(spec, text) {
  if (text === "") return "";
  const whole = spec.type?.includes("int");
  if (!(whole ? /^[-+]?(\d+|0x[\da-f]+)$/i : /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i).test(text)) {
    return whole ? "Enter a whole number." : "Enter a number, with a point for decimals.";
  }
  const outside = Number(text) < (spec.minimum ?? -Infinity) || Number(text) > (spec.maximum ?? Infinity);
  return outside ? `Allowed: ${range(spec)}.` : "";
}

/** It starts empty, so that nothing is sent that the user did not choose. @param {Spec} spec @param {boolean} required */
export function makeInput(spec, required) {
  const names = spec.type === "bool" ? ["false", "true"] : spec.choices.map((choice) => choice.name);
  if (names.length > 0) {
    const list = select([
      ["", required ? "Choose…" : "Default"],
      ...names.map((name) => /** @type {[string, string]} */ ([name, name])),
    ]);
    list.required = required;
    return list;
  }
  const type = spec.type === "file" ? "file" : spec.secret ? "password" : "text";
  const input = h("input", { type, required, autocomplete: "off", spellcheck: "false" });
  if (/int|float/.test(spec.type ?? "")) {
    // A tablet's number pad has no minus.
    if ((spec.minimum ?? -1) >= 0) input.inputMode = "decimal";
    input.addEventListener("input", () => input.setCustomValidity(misfit(spec, input.value.trim())));
  }
  return input;
}

/** @param {File} file @returns {Promise<{name: string, content: string}>} with the content in base64 */
export function encodeFile(file) {
  return new Promise((resolve, reject) => {
    if (file.size > MAX_FILE_BYTES)
      return reject(new Error(`${file.name} is larger than ${MAX_FILE_BYTES / 1e6} MB`));
    const reader = new FileReader();
    reader.onload = () =>
      resolve({ name: file.name, content: String(reader.result).split("base64,").at(-1) ?? "" });
    reader.onerror = () => reject(new Error(`${file.name} cannot be read: choose it again`));
    reader.readAsDataURL(file);
  });
}
