"use strict";

const js = require("@eslint/js");
const globals = require("globals");

const browserScripts = ["clients/web/ui/**"];

module.exports = [
  { ignores: ["build/", "build-*/", "**/vendor/"] },
  js.configs.recommended,
  { rules: { eqeqeq: "error", "no-var": "error", "prefer-const": "error" } },
  { files: browserScripts, languageOptions: { globals: globals.browser } },
  { ignores: browserScripts, languageOptions: { globals: globals.node } },
];
