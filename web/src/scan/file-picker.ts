import { showFailure } from "../ui/action-button.ts";
import { button, div, h } from "../ui/dom.ts";
import { draft, startDraft } from "./draft.ts";
import { droppedEntries, pickedEntries } from "./entries.ts";
import type { Entry } from "./items.ts";
import { judge } from "./judge.ts";

async function chooseFiles(finding: Entry[] | Promise<Entry[]>): Promise<void> {
  try {
    const entries = await finding;
    if (entries.length === 0) throw new Error("There are no files in this folder.");
    startDraft(judge(entries, draft.demo.value ? [] : draft.items.value));
  } catch (error) {
    showFailure("The files could not be read", error);
  }
}

function scanInput(
  properties: Partial<Pick<HTMLInputElement, "className" | "ariaLabel" | "hidden" | "webkitdirectory">>,
): HTMLInputElement {
  const input = h("input", { type: "file", multiple: true, ...properties });
  input.onchange = () => input.files?.length && chooseFiles(pickedEntries(input.files));
  return input;
}

export function dropZone(): HTMLElement {
  const folder = scanInput({ hidden: true, webkitdirectory: true, ariaLabel: "Scan folder" });
  return h(
    "label",
    { className: "drop-zone" },
    scanInput({ className: "unseen", ariaLabel: "Scan file" }),
    h("strong", {}, "Drop a scan here"),
    div(
      "actions",
      h("span", { className: "button primary" }, "Choose files"),
      button("Choose a folder", () => folder.click()),
    ),
    h(
      "span",
      { className: "muted" },
      "One file, a folder of frames or a ZIP, as the scanner wrote it. Or several scans at once.",
    ),
    folder,
  );
}

/** A file or folder dropped anywhere on the page counts; the browser would otherwise leave the page to show it. */
export function acceptDrops(signal: AbortSignal): void {
  const on = (type: "dragover" | "dragleave" | "drop"): void => {
    const listener = (event: DragEvent): void => {
      if (!event.dataTransfer?.types.includes("Files")) return;
      event.preventDefault();
      document.body.classList.toggle("dropping", type === "dragover");
      if (type === "drop") chooseFiles(droppedEntries(event.dataTransfer));
    };
    addEventListener(type, listener, { signal });
  };
  on("dragover");
  on("dragleave");
  on("drop");
}
