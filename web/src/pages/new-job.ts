import type { Job, Params } from "../../../src/client/index.ts";
import { type Chosen, toScan } from "../parts/assign-files.ts";
import { curlButton } from "../parts/curl-button.ts";
import { demoButtons } from "../parts/demos.ts";
import { draft, startDraft } from "../parts/draft.ts";
import { acceptDrops, dropZone, moreFiles, pathField } from "../parts/file-picker.ts";
import { inspectionPanel } from "../parts/inspection.ts";
import { submitForm } from "../parts/submit-form.ts";
import { service } from "../service/connection.ts";
import { button, card, div, fill, h } from "../ui/dom.ts";
import { formatBytes } from "../ui/format.ts";
import { Observable } from "../ui/observable.ts";
import { latestOnly } from "../ui/tasks.ts";

export function newJobPage(signal: AbortSignal): HTMLElement {
  const page = div("page");
  const nextScan = latestOnly(signal);
  let shown: Chosen | undefined | null = null;

  draft.files.watch((files) => {
    if (files?.sinogram === shown) return;
    shown = files?.sinogram;
    const scanSignal = nextScan();
    fill(page, ...(shown ? review(shown, scanSignal) : welcome()));
    page.closest("main")?.focus({ preventScroll: true });
  }, signal);
  acceptDrops(signal);
  return page;
}

function welcome(): HTMLElement[] {
  return [
    div(
      "title",
      h("h1", {}, "New reconstruction"),
      h(
        "p",
        { className: "muted" },
        "Geometry, corrections and smoothing are taken from the scan. You see them first.",
      ),
    ),
    dropZone(),
    pathField(),
    h("h2", {}, "Or try a phantom"),
    demoButtons(),
  ];
}

function subtitle(scan: Chosen): string {
  if ("path" in scan) return `Read in place from ${scan.path}`;
  const isFolder = "entries" in scan && scan.entries[0].path.startsWith(`${scan.name}/`);
  return (isFolder ? `${scan.entries.length} files · ` : "") + formatBytes(scan.size);
}

function review(sinogram: Chosen, signal: AbortSignal): HTMLElement[] {
  const resolved = new Observable<Params | undefined>(undefined);
  const extra = curlButton(() => ({ files: draft.files.value ?? {}, params: draft.params.value }));
  async function submit(): Promise<Job> {
    const files = draft.files.value ?? { sinogram };
    const job = await service().submit(toScan(files), draft.params.value);
    // The draft goes only after its page has, or the welcome would flash by.
    const discard = (): void => {
      if (draft.files.value === files) startDraft();
    };
    if (signal.aborted) discard();
    else signal.addEventListener("abort", discard);
    return job;
  }
  const form = submitForm(
    { model: { params: draft.params, resolved }, text: "Reconstruct", extra, submit },
    signal,
  );
  return [
    div(
      "heading",
      div("title", h("h1", {}, sinogram.name), h("p", { className: "muted" }, subtitle(sinogram))),
      button("Choose another scan", () => startDraft()),
    ),
    div(
      "columns",
      card("Scan", inspectionPanel(resolved, signal), moreFiles(signal)),
      card("Parameters", form),
    ),
  ];
}
