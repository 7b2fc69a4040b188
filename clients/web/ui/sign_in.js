import { ask, causeOf, token } from "./api.js";
import { fill, h, labelled, notice } from "./dom.js";

/** A reload leaves nothing of the last user's on the page. */
export function signOut() {
  token.set("");
  location.reload();
}

/** @param {HTMLElement} root */
export function showSignIn(root) {
  const input = h("input", {
    type: "password",
    required: true,
    pattern: "\\s*[!-~]+\\s*",
    autocomplete: "off",
  });
  const problem = h("div", { role: "alert" });
  /** @param {Event} event */
  async function submit(event) {
    event.preventDefault();
    token.set(input.value.trim());
    try {
      await ask("status");
      location.reload();
    } catch (error) {
      token.set("");
      fill(problem, notice("fault", "Not signed in", causeOf(error)));
    }
  }
  fill(
    root,
    h(
      "form",
      { class: "panel stack sign-in", submit },
      h("h1", {}, "Sign in"),
      labelled("Token", input, "You act with this token's role. It is kept until you close the tab."),
      problem,
      h("button", "primary", "Sign in"),
    ),
  );
  input.focus();
}
