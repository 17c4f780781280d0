import { apiKey, baseUrl } from "../service/connection.ts";
import { curlCommand, type Submission } from "../service/curl.ts";
import { actionButton } from "../ui/action-button.ts";
import { openDialog } from "../ui/dialog.ts";
import { button, div, h } from "../ui/dom.ts";

type Request = Pick<Submission, "files" | "params">;

function whereToRun({ files }: Request): string {
  if (files.sinogram?.path !== undefined) return "It runs from any folder.";
  const zipped = Object.values(files).some((file) => file?.entries)
    ? ", once you have zipped the frames"
    : "";
  return `Run it in the folder that holds the files${zipped}.`;
}

export function curlButton(request: () => Request): HTMLElement {
  async function show(): Promise<void> {
    // The command would lack what a box cannot read.
    if (element.form?.reportValidity() === false) return;
    const value = curlCommand({ ...request(), baseUrl, needsKey: apiKey.value !== "" });
    const text = h("textarea", { value, readOnly: true, rows: 7, className: "code", ariaLabel: "Command" });
    const note = h("p", { role: "status", className: "muted" });
    const close = button("Close", () => dialog.close());
    const dialog = openDialog("The same job with curl", text, note, div("actions end", close));
    text.select();
    try {
      await navigator.clipboard.writeText(value);
      note.textContent = `Copied. ${whereToRun(request())}`;
    } catch {
      // There is no clipboard on plain HTTP beyond localhost.
      note.textContent = `Copy it with Ctrl+C. ${whereToRun(request())}`;
    }
  }
  const element = actionButton("Copy as curl", show, "wide-only");
  return element;
}
