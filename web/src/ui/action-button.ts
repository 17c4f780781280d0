import { openDialog } from "./dialog.ts";
import { button, div, h } from "./dom.ts";
import { messageOf } from "./notice.ts";

export function showFailure(title: string, error: unknown): void {
  const close = button("Close", () => dialog.close());
  const dialog = openDialog(title, h("div", { role: "alert" }, messageOf(error)), div("actions end", close));
}

/** A button that ignores clicks while its action runs. It is not disabled, which would drop the focus. */
export function actionButton(text: string, action: () => Promise<void>, className = ""): HTMLButtonElement {
  const element = button(text, run, className);
  async function run(): Promise<void> {
    if (element.ariaBusy === "true") return;
    element.ariaBusy = "true";
    await action().catch((error) => showFailure(`“${text}” did not work`, error));
    element.ariaBusy = "false";
  }
  return element;
}
