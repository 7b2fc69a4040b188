// The real simulator, host and console, and a browser.
"use strict";

const { execFileSync, spawn } = require("node:child_process");
const { once } = require("node:events");
const fs = require("node:fs");
const os = require("node:os");
const path = require("node:path");
const { setTimeout: pause } = require("node:timers/promises");

/** Long enough for a heavily loaded machine. Only a failing test waits for all of it. */
const PATIENCE_MS = 60_000;

/** @param {string} name */
const program = (name) =>
  path.join(process.env.FIELDTAG_BIN ?? path.join(__dirname, "../../../build/bin"), name);

/** @param {() => unknown} condition */
async function eventually(condition) {
  for (const end = Date.now() + PATIENCE_MS; !(await condition()); await pause(100)) {
    if (Date.now() > end) throw new Error(`never true: ${condition}`);
  }
}

class Site {
  folder = fs.mkdtempSync(path.join(os.tmpdir(), "fieldtag-web-"));
  server = `unix:${this.path("api.sock")}`;
  /** @type {import("node:child_process").ChildProcess[]} */
  #children = [];

  constructor() {
    process.once("exit", () => this.close());
    process.once("SIGTERM", () => process.exit(1));
  }

  /** @param {string} name */
  path(name) {
    return path.join(this.folder, name);
  }

  /** @param {string} name @param {string} content */
  write(name, content) {
    fs.writeFileSync(this.path(name), content);
    return this.path(name);
  }

  /** Resolves to the process and to what `ready` captures of its output. @param {string} name @param {string[]} options @param {RegExp} ready */
  async #start(name, options, ready, environment = {}) {
    const child = spawn(program(name), options, { env: { ...process.env, ...environment } });
    this.#children.push(child);
    let output = "";
    for (const stream of [child.stdout, child.stderr]) stream.on("data", (bytes) => (output += bytes));
    await eventually(() => ready.test(output) || child.exitCode !== null);
    const address = ready.exec(output)?.[1];
    if (!address) throw new Error(`${name} did not start: ${output}`);
    const kill = () => Promise.all([once(child, "exit"), child.kill("SIGKILL")]);
    return { child, address, kill };
  }

  /** Resolves to a line's port. @param {string[]} options */
  async startSimulator(options) {
    return (
      await this.#start("fieldtag-sim", ["--control", this.path("control"), ...options], /ready (.+)\n/)
    ).address;
  }

  /** @param {string} command */
  simulate(command) {
    return execFileSync(program("fieldtag-sim"), [
      "--control",
      this.path("control"),
      "--send",
      command,
    ]).toString();
  }

  /** How many writes of registers or coils the unit was handed. @param {number} address */
  writesTo(address) {
    /** @type {{address: number, functions: Record<string, number>}[]} */
    const units = JSON.parse(this.simulate("stats")).units;
    const functions = units.find((unit) => unit.address === address)?.functions ?? {};
    return [5, 6, 15, 16].reduce((sum, code) => sum + (functions[code] ?? 0), 0);
  }

  /** Without `config`, it runs the last one again. */
  startHost(config = "") {
    if (config) this.write("plant.yaml", `listen: unix:api.sock\n${config}`);
    return this.#start("fieldtagd", ["--config", this.path("plant.yaml")], /listening on (.+)\n/);
  }

  /** @param {string[]} options */
  startConsole(options = ["--listen", "127.0.0.1:0"], environment = {}) {
    return this.#start(
      "fieldtag",
      ["--server", this.server, "web", ...options],
      /(https?:\S+)\n/,
      environment,
    );
  }

  /** The first line that the command prints. @param {...string} words */
  cli(...words) {
    const output = execFileSync(program("fieldtag"), ["--server", this.server, "--json", ...words]);
    return JSON.parse(output.toString().split("\n")[0]);
  }

  close() {
    for (const child of this.#children) child.kill("SIGKILL");
    fs.rmSync(this.folder, { recursive: true, force: true, maxRetries: 3 });
  }
}

function launchBrowser() {
  const folders = (process.env.PATH ?? "").split(path.delimiter);
  const executablePath = folders
    .map((folder) => path.join(folder, "chromium"))
    .find((file) => fs.existsSync(file));
  if (!executablePath) throw new Error("chromium is not on PATH");
  return require("playwright-core").chromium.launch({
    executablePath,
    args: ["--disable-gpu", "--disable-quic"],
  });
}

/** A register map whose rows are named r0, r1 and so on. @param {number} rows */
function largeMap(rows) {
  const lines = Array.from({ length: rows }, (_, row) => `r${row},holding,${row},u16,Register ${row}\n`);
  return `name,table,address,type,description\n${lines.join("")}`;
}

module.exports = { PATIENCE_MS, Site, eventually, largeMap, launchBrowser, program };
