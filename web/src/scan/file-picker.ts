import { showFailure } from "../ui/action-button.ts";
import { button, div, fill, h } from "../ui/dom.ts";
import { formatBytes } from "../ui/format.ts";
import {
  assignFiles,
  type Chosen,
  type ChosenFiles,
  type Entry,
  inPlace,
  optionalParts,
  type Part,
  takesFrames,
  together,
} from "./assign-files.ts";
import { draft, startBatch, startDraft } from "./draft.ts";
import { droppedEntries, pickedEntries } from "./entries.ts";
import { candidatesIn, looksLikeSeveral } from "./several.ts";

export function takeAsOne(entries: Entry[]): void {
  try {
    const current = draft.files.value;
    const files = assignFiles(entries, current);
    startDraft(files, files.sinogram === current?.sinogram ? draft.params.value : {});
  } catch (error) {
    showFailure("Which file is which?", error);
  }
}

async function chooseFiles(finding: Entry[] | Promise<Entry[]>): Promise<void> {
  try {
    const entries = await finding;
    if (entries.length === 0) throw new Error("There are no files in this folder.");
    const several = draft.several.value;
    if (several && candidatesIn(entries).length === 0) draft.several.value = [...several, ...entries];
    else if (looksLikeSeveral(entries)) startBatch(entries);
    else takeAsOne(entries);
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

/** For a scan that lies under one of the service's source roots. */
export function pathField(): HTMLElement {
  const input = h("input", {
    id: "source-path",
    required: true,
    spellcheck: false,
    placeholder: "/data/scans/tooth",
  });
  const label = h("label", { htmlFor: input.id }, "Or a path on the service");
  const form = h("form", { className: "source-path" }, label, input, h("button", {}, "Open"));
  form.onsubmit = (event) => {
    event.preventDefault();
    startDraft({ sinogram: inPlace(input.value.trim()) });
  };
  return form;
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

/** The optional files, each with a way to add and to remove it. */
export function moreFiles(signal: AbortSignal): HTMLElement {
  const summary = h("summary");
  draft.files.watch((files) => {
    const added = optionalParts.filter(([part]) => files?.[part]).map(([, label]) => label.toLowerCase());
    summary.textContent =
      added.length > 0 ? `More files: ${added.join(", ")}` : "Add flat, dark, angles, mask or reference";
  }, signal);
  return h("details", {}, summary, ...optionalParts.map(([part, label]) => partRow(part, label, signal)));
}

function setPart(part: Part, chosen?: Chosen): void {
  const files = { ...draft.files.value, [part]: chosen };
  if (!chosen) delete files[part];
  draft.files.value = files as ChosenFiles;
}

function pathRow(part: Part, label: string): HTMLElement {
  const chosen = draft.files.value?.[part];
  const value = chosen && "path" in chosen ? chosen.path : "";
  const input = h("input", {
    value,
    spellcheck: false,
    ariaLabel: label,
    placeholder: "A path on the service",
  });
  input.onchange = () => setPart(part, input.value.trim() ? inPlace(input.value.trim()) : undefined);
  return div("part", h("span", {}, label), input);
}

function partRow(part: Part, label: string, signal: AbortSignal): HTMLElement {
  if (draft.files.value && "path" in draft.files.value.sinogram) return pathRow(part, label);
  const input = h("input", { type: "file", multiple: takesFrames(part), hidden: true, ariaLabel: label });
  const name = h("span", { className: "muted clipped" });
  const toggle = button("", () => (draft.files.value?.[part] ? setPart(part) : input.click()), "quiet link");
  input.onchange = () => {
    setPart(part, input.files?.length ? together(pickedEntries(input.files)) : undefined);
    input.value = "";
  };
  draft.files.watch((files) => {
    const file = files?.[part];
    fill(name, file && `${file.name} · ${formatBytes(file.size)}`);
    toggle.textContent = file ? "Remove" : "Add";
    toggle.ariaLabel = `${toggle.textContent} the ${label.toLowerCase()}`;
  }, signal);
  return div("part", h("span", {}, label), name, toggle, input);
}
