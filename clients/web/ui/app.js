// The frame around every screen, and the choice of screen by the address.
import { token } from "./api.js";
import { showDevice } from "./device.js";
import { badge, button, fill, h, patch } from "./dom.js";
import { age, counted, deviceSeverity, dotted, words } from "./format.js";
import { link, onTick } from "./link.js";
import { showOverview } from "./overview.js";
import { showScan } from "./scan.js";
import { showSignIn, signOut } from "./sign_in.js";
import { showTrace } from "./trace.js";

const navigation = h("nav", { "aria-label": "Screens" });
const summary = h("div", "summary");
const signOutButton = button("Sign out", signOut, "quiet");
const banner = h("div", { class: "banner", role: "alert" });
const main = h("main", { tabindex: -1 });

function switchTheme() {
  const theme = document.documentElement.dataset.theme === "dark" ? "light" : "dark";
  document.documentElement.dataset.theme = theme;
  localStorage.setItem("theme", theme);
}

/** @param {HostStatus} status */
function drawSummary({ lines, caller }) {
  const severities = lines.flatMap((line) => line.devices.map(deviceSeverity));
  const down = lines.filter((line) => line.state !== "up").length;
  const faults = down + severities.filter((severity) => severity === "fault").length;
  const warnings = severities.filter((severity) => severity === "warning").length;
  patch(
    summary,
    link.live && faults > 0 && h("a", { href: "#/" }, badge("fault", counted(faults, "fault"))),
    link.live && warnings > 0 && h("a", { href: "#/" }, badge("warning", counted(warnings, "warning"))),
    link.live ? badge("normal", "Live") : badge("unknown", "Not live"),
    h("span", "caller", dotted([caller.name, words(caller.role)])),
  );
  document.title = dotted([link.live ? faults > 0 && counted(faults, "fault") : "Not live", "Fieldtag"]);
}

function drawBanner() {
  const lost = !link.live && !link.needsToken && Boolean(link.status || link.failure);
  document.body.classList.toggle("lost", lost);
  if (!lost) return patch(banner);
  const silence = link.status && `Last heard ${age((link.now() - link.status.now) / 1000)} ago.`;
  patch(
    banner,
    badge("unknown", "Connection lost: nothing here is live"),
    h("span", {}, `Reconnecting: ${link.cause}.`),
    h("span", { "aria-hidden": "true" }, silence),
  );
}

function addressParts() {
  try {
    return location.hash.slice(2).split("/").map(decodeURIComponent);
  } catch {
    return [];
  }
}

let shown = "";
let leave = new AbortController();

function route() {
  const wanted = link.needsToken ? "sign-in" : link.status ? `at ${location.hash}` : "";
  if (wanted === shown) return;
  shown = wanted;
  leave.abort();
  leave = new AbortController();
  fill(main);
  patch(navigation);
  if (link.needsToken) return showSignIn(main);
  if (!link.status) return;

  const [screen = "", name = "", tab = ""] = addressParts();
  patch(
    navigation,
    Object.entries({ "": "Overview", scan: "Scan", trace: "Trace" }).map(([path, label]) =>
      h("a", { href: `#/${path}`, "aria-current": path === screen && "page" }, label),
    ),
  );
  if (screen === "device") showDevice(main, leave.signal, name, tab);
  else if (screen === "scan") showScan(main, leave.signal, name);
  else if (screen === "trace") showTrace(main, leave.signal, name);
  else showOverview(main, leave.signal);
  if (document.activeElement === document.body) main.focus();
}

document.documentElement.dataset.theme =
  localStorage.getItem("theme") ?? (matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light");
const brand = h("span", "brand", h("img", { src: "icon.svg", alt: "" }), "Fieldtag");
const theme = button("Theme", switchTheme, "quiet");
fill(document.body, h("header", "top", brand, navigation, summary, signOutButton, theme), banner, main);
addEventListener("hashchange", route);
onTick(null, () => {
  route();
  drawBanner();
  if (link.status && !link.needsToken) drawSummary(link.status);
  else patch(summary);
  signOutButton.hidden = !token.get() || link.needsToken;
});
