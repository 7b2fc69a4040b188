// A device's commands: their forms, and their results.
import { ask, causeOf, change, repeat } from "./api.js";
import { button, download, facts, fill, h, labelled, notice, table, tableRow } from "./dom.js";
import { encodeFile, makeInput } from "./fields.js";
import { dotted, outcomeNotice, range, words } from "./format.js";
import { Job } from "./job.js";
import { link } from "./link.js";

const MAX_ROWS = 5000;

/** Rows that follow each other with the same fields share a table. @param {[string, string][][]} rows */
function resultTables(rows) {
  /** @type {{names: string[], rows: string[][]}[]} */
  const groups = [];
  for (const row of rows) {
    const names = row.map(([name]) => words(name));
    if (groups.at(-1)?.names.join() !== names.join()) groups.push({ names, rows: [] });
    groups.at(-1)?.rows.push(row.map(([, text]) => text));
  }
  return groups.map(({ names, rows }) =>
    rows.length === 1
      ? facts(names.map((name, index) => [name, rows[0][index]]))
      : table(names, rows.map(tableRow)),
  );
}

/**
 * @param {Job} job @param {boolean} changes It may change the instrument.
 * @param {(stop: AbortSignal, onEvent: (event: StreamEvent) => void) => Promise<Outcome | null>} start
 */
export async function runCommand(job, changes, start) {
  /** @type {[string, string][][]} */
  const rows = [];
  /** @type {BlobPart[]} */
  const parts = [];
  let fileName = "";
  let rowCount = 0;
  const result = await job.run([], async (stop, bar) => {
    /** @type {Outcome | undefined} */
    let ending;
    const failure = await start(stop, (event) => {
      bar.update(event);
      if (event.row && ++rowCount <= MAX_ROWS) rows.push(event.row);
      if (event.output)
        parts.push(Uint8Array.from(atob(event.output.content ?? ""), (byte) => byte.charCodeAt(0)));
      fileName ||= event.output?.name ?? "";
      ending = event.result ?? ending;
    }).catch((error) => ({ outcome: "failed", message: causeOf(error) }));
    const known = ending ?? failure ?? { outcome: "unknown", message: "the answer was cut short" };
    if (changes || (ending && known.outcome !== "unknown") || known.outcome === "rejected") return known;
    return stop.aborted ? { outcome: "cancelled", message: "" } : { ...known, outcome: "failed" };
  });
  const name = fileName || "result";
  const save = result.outcome === "done" && parts.length > 0;
  job.finish(
    [
      outcomeNotice(result),
      rows.length > 0 && h("div", { class: "scroll stack", tabindex: 0 }, resultTables(rows)),
      rowCount > MAX_ROWS &&
        h("p", "muted", `The first ${MAX_ROWS} of ${rowCount} rows. fieldtag call prints them all.`),
    ],
    save ? [button(`Download ${name}`, () => download(name, parts), "primary")] : [],
  );
}

/** @param {string} device @param {CommandInfo} info */
function openCommand(device, info) {
  const job = new Job(`${info.command} on ${device}`);
  const changes = info.access !== "read_only";
  const fields = info.parameters.map((parameter) => ({
    parameter,
    input: makeInput(parameter, parameter.required),
  }));
  const given = () =>
    fields
      .filter(({ input }) => input.value !== "")
      .map(({ parameter, input }) => ({
        parameter,
        text: input.value,
        file: input instanceof HTMLInputElement && input.files?.[0],
      }));

  const run = () =>
    runCommand(job, changes, async (stop, onEvent) => {
      const values = given().map(async ({ parameter: { name }, text, file }) =>
        file ? { name, file: await encodeFile(file) } : { name, value: { textValue: text } },
      );
      return change(
        "call",
        { device, command: info.command, arguments: await Promise.all(values) },
        stop,
        onEvent,
      );
    });

  const about = h("p", "muted", info.description);
  function review() {
    const summary = facts(
      given().map(({ parameter, text, file }) => [
        parameter.name,
        file ? file.name : parameter.secret ? "••••" : text,
      ]),
    );
    job.confirm(
      [about, summary, notice("warning", "Confirm", `This command changes ${device}.`)],
      "Run",
      run,
    );
  }
  const inputs = fields.map(({ parameter, input }) =>
    labelled(
      parameter.name + (parameter.required ? "" : " (optional)"),
      input,
      dotted([parameter.description, range(parameter) || parameter.unit]),
    ),
  );
  if (inputs.length === 0) return changes ? review() : run();
  return job.ask([about, ...inputs], changes ? "Review" : "Run", changes ? review : run);
}

/** @param {HTMLElement} root @param {AbortSignal} signal @param {string} device */
export function showCommands(root, signal, device) {
  let listed = "";
  repeat(2000, signal, async () => {
    if (!link.live) return;
    /** @type {{commands: CommandInfo[]}} */
    const { commands } = await ask("commands", { device });
    if (listed === JSON.stringify(commands)) return;
    listed = JSON.stringify(commands);
    const rows = commands.map((info) => {
      const open = button(info.access === "read_only" && info.parameters.length === 0 ? "Run" : "Run…", () =>
        openCommand(device, info),
      );
      open.ariaLabel = `Run ${info.command}`;
      const action = info.permitted ? open : h("span", "muted", "not permitted");
      return tableRow([
        h("b", {}, info.command),
        info.description,
        h("span", "muted whole", words(info.access)),
        action,
      ]);
    });
    const content =
      rows.length > 0
        ? table(["Command", "Description", "Access", ""], rows)
        : "This device has no commands.";
    fill(root, h("section", "panel", content));
  });
}
