import { Client } from "../../../src/client/index.ts";
import { apiKey, baseUrl, status } from "../service/connection.ts";
import { refreshJobs } from "../service/recent-jobs.ts";
import { openDialog } from "../ui/dialog.ts";
import { button, div, fill, h } from "../ui/dom.ts";
import { failure } from "../ui/notice.ts";

export function askForKeyWhenLocked(): void {
  status.watch((value) => value === "locked" && askForKey());
}

export function askForKey(): void {
  if (document.querySelector("dialog [type=password]")) return;
  const input = h("input", { type: "password", required: true, autocomplete: "current-password" });
  const trouble = div("");
  const forget = (): void => {
    apiKey.value = "";
    location.reload();
  };
  const form = h(
    "form",
    { className: "stack" },
    h(
      "p",
      {},
      "This service needs a key, which its operator hands out. It is kept until you close this tab.",
    ),
    div("field", h("label", {}, "API key", input)),
    trouble,
    div(
      "actions end",
      apiKey.value && button("Forget my key", forget),
      button("Not now", () => dialog.close()),
      h("button", { className: "primary" }, "Use this key"),
    ),
  );
  const dialog = openDialog("Enter your key", form);

  input.oninput = () => fill(trouble);
  form.onsubmit = async (event) => {
    event.preventDefault();
    const key = input.value.trim();
    try {
      await new Client({ baseUrl, apiKey: key, retries: 0 }).list({ limit: 1 });
      apiKey.value = key;
      dialog.close();
      refreshJobs();
    } catch (error) {
      fill(trouble, failure("That key was not accepted", error));
    }
  };
}
