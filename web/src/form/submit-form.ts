import { refreshJobs } from "../service/recent-jobs.ts";
import { showFailure } from "../ui/action-button.ts";
import { type Child, div, fill, h } from "../ui/dom.ts";
import { failure } from "../ui/notice.ts";
import { type FormModel, paramsForm } from "./params-form.ts";

const refusal = "The job was not accepted";

interface Submitter {
  model: FormModel;
  /** By their buttons' texts, the usual one first. Each may give the address to go on to. */
  actions: Record<string, () => Promise<string | undefined>>;
  /** Beside those buttons. */
  extra?: Child;
}

/** The parameters' form with buttons that make jobs. */
export function submitForm({ model, actions, extra }: Submitter, signal: AbortSignal): HTMLFormElement {
  const trouble = div("");
  const buttons = Object.keys(actions).map((text, index) =>
    h("button", { className: index === 0 ? "primary" : "", value: text }, text),
  );
  const form = paramsForm(model, signal, trouble, div("actions pinned", ...buttons, extra));

  form.onsubmit = async (event) => {
    event.preventDefault();
    if (buttons.some(({ ariaBusy }) => ariaBusy === "true")) return;
    const pressed = buttons.find((one) => one === event.submitter) ?? buttons[0];
    Object.assign(pressed, { ariaBusy: "true", textContent: "Sending…" });
    fill(trouble);
    try {
      const address = await actions[pressed.value]();
      // A long upload goes on while the user looks at other pages, and must not pull them away.
      if (address && !signal.aborted) location.hash = address;
      refreshJobs();
    } catch (error) {
      if (signal.aborted) showFailure(refusal, error);
      else fill(trouble, failure(refusal, error));
    }
    Object.assign(pressed, { ariaBusy: "false", textContent: pressed.value });
  };
  return form;
}
