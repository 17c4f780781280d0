import type { Params, Scan } from "../../../src/client/index.ts";
import { curlButton } from "../form/curl-button.ts";
import { submitForm } from "../form/submit-form.ts";
import { routes } from "../routes.ts";
import { type Chosen, toScan } from "../scan/assign-files.ts";
import { batch } from "../scan/batch.ts";
import { demoButtons } from "../scan/demos.ts";
import { discardOnLeaving, draft, everyFile, startBatch, startDraft } from "../scan/draft.ts";
import { acceptDrops, dropZone, moreFiles, pathField } from "../scan/file-picker.ts";
import { inspectionPanel } from "../scan/inspection.ts";
import { candidatesIn } from "../scan/several.ts";
import { service } from "../service/connection.ts";
import { middleOf, startTrial } from "../trial/start.ts";
import { button, type Child, card, div, h } from "../ui/dom.ts";
import { counted, formatBytes } from "../ui/format.ts";
import { derived, Observable } from "../ui/observable.ts";
import { slot } from "../ui/slot.ts";

/** So many loose files are frames, whatever their names. */
const mostSeparateScans = 50;

export function newJobPage(signal: AbortSignal): HTMLElement {
  const { files, several } = draft;
  const chosen = derived([files, several], () => several.value ?? files.value?.sinogram, signal);
  const render = (scan: typeof chosen.value, shown: AbortSignal): Child[] =>
    !scan ? welcome() : Array.isArray(scan) ? batch(scan, shown) : review(scan, shown);
  acceptDrops(signal);
  return div(
    "page",
    slot(chosen, (scan) => scan, render, signal),
  );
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
  if ("path" in scan) return `To be read in place from ${scan.path}`;
  const isFolder = "entries" in scan && scan.entries[0].path.startsWith(`${scan.name}/`);
  return (isFolder ? `${counted(scan.entries.length, "file")} · ` : "") + formatBytes(scan.size);
}

function review(sinogram: Chosen, signal: AbortSignal): HTMLElement[] {
  const resolved = new Observable<Params | undefined>(undefined);
  const extra = curlButton(() => ({ files: draft.files.value ?? {}, params: draft.params.value }));
  const sending = (send: (scan: Scan, params: Params) => Promise<string>) => async (): Promise<string> => {
    const discard = discardOnLeaving(signal);
    const address = await send(toScan(draft.files.value ?? { sinogram }), draft.params.value);
    discard();
    return address;
  };
  const actions = {
    Reconstruct: sending(async (scan, params) => routes.job((await service().submit(scan, params)).id)),
    "Try a slice": sending((scan, params) => {
      const slice = params.input?.slices && middleOf(resolved.value?.input?.slices ?? params.input.slices);
      return startTrial((tried) => service().submit(scan, tried, { trial: true }), params, slice);
    }),
  };
  const form = submitForm({ model: { params: draft.params, resolved }, actions, extra }, signal);
  const entries = "entries" in sinogram ? sinogram.entries : [];
  const count = candidatesIn(entries).length;
  return [
    div(
      "heading",
      div("title", h("h1", {}, sinogram.name), h("p", { className: "muted" }, subtitle(sinogram))),
      div(
        "actions",
        count > 1 &&
          count <= mostSeparateScans &&
          button("They are separate scans", () => startBatch(everyFile())),
        button("Choose another scan", () => startDraft()),
      ),
    ),
    div(
      "columns",
      card("Scan", inspectionPanel(resolved, signal), moreFiles(signal)),
      card("Parameters", form),
    ),
  ];
}
