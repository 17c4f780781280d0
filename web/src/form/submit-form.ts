import type { Params, UploadOptions } from "../../../src/client/index.ts";
import { refreshJobs } from "../service/recent-jobs.ts";
import { showFailure } from "../ui/action-button.ts";
import { type Child, div, fill, h } from "../ui/dom.ts";
import { failure } from "../ui/notice.ts";
import { uploadBar } from "../ui/upload-bar.ts";
import type { FormState } from "./form-state.ts";
import { goToFault, paramsForm } from "./params-form.ts";

const refusal = "The job was not accepted";

/** It may give the address to go on to. */
export type Action = (params: Params, options: UploadOptions) => Promise<string | undefined>;

interface Submitter {
  state: FormState;
  /** By their buttons' texts, the usual one first. */
  actions: Record<string, Action>;
  /** Beside those buttons. */
  extra?: Child;
  offersRecipes?: boolean;
}

/** The parameters' form with buttons that make jobs. What comes of pressing one is shown right above it. */
export function submitForm(
  { state, actions, extra, offersRecipes = true }: Submitter,
  signal: AbortSignal,
): HTMLFormElement {
  const trouble = div("trouble");
  const upload = uploadBar();
  const buttons = Object.keys(actions).map((text, index) =>
    h("button", { className: index === 0 ? "primary" : "", value: text }, text),
  );
  const footer = div("pinned", trouble, upload.element, div("actions", ...buttons, extra));
  const form = paramsForm(state, { offersRecipes, footer }, signal);
  state.refusal.watch((error) => fill(trouble, error !== undefined && failure(refusal, error)), signal);

  form.onsubmit = async (event) => {
    event.preventDefault();
    if (buttons.some(({ ariaBusy }) => ariaBusy === "true")) return;
    const pressed = buttons.find((one) => one === event.submitter) ?? buttons[0];
    Object.assign(pressed, { ariaBusy: "true", textContent: "Sending…" });
    state.refusal.value = undefined;
    try {
      const address = await actions[pressed.value](state.params.value, { onUpload: upload.show });
      // A long upload goes on while the user looks at other pages, and must not pull them away.
      if (address && !signal.aborted) location.hash = address;
      refreshJobs();
    } catch (error) {
      if (signal.aborted) showFailure(refusal, error);
      else {
        state.refusal.value = error;
        goToFault(form);
      }
    }
    upload.hide();
    Object.assign(pressed, { ariaBusy: "false", textContent: pressed.value });
  };
  return form;
}
