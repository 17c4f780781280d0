import { button, type Child, div, h } from "./dom.ts";

/** Shows a modal dialog, until it is closed or another page opens. */
export function openDialog(title: string, ...children: Child[]): HTMLDialogElement {
  const dialog = h("dialog", { ariaLabel: title }, h("h2", {}, title), ...children);
  const close = (): void => dialog.close();
  addEventListener("hashchange", close);
  dialog.addEventListener("close", () => {
    removeEventListener("hashchange", close);
    dialog.remove();
  });
  document.body.append(dialog);
  dialog.showModal();
  return dialog;
}

/** Asks before something that cannot be undone. */
export function confirmAction(title: string, text: Child, action: string): Promise<boolean> {
  const dialog = openDialog(
    title,
    typeof text === "string" ? h("p", {}, text) : text,
    div(
      "actions end",
      button("Keep it", () => dialog.close()),
      button(action, () => dialog.close("yes"), "danger"),
    ),
  );
  return new Promise((resolve) =>
    dialog.addEventListener("close", () => resolve(dialog.returnValue === "yes")),
  );
}
