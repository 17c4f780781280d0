import type { Params, Scan, UploadOptions } from "../../../src/client/index.ts";
import { curlButton } from "../form/curl-button.ts";
import { type Action, submitForm } from "../form/submit-form.ts";
import { routes } from "../routes.ts";
import { batch } from "../scan/batch.ts";
import { demoButtons } from "../scan/demos.ts";
import { discardOnLeaving, draft, draftFiles, draftForm, startDraft } from "../scan/draft.ts";
import { acceptDrops, dropZone } from "../scan/file-picker.ts";
import { inspectionPanel } from "../scan/inspection.ts";
import { itemList, moreFiles } from "../scan/item-list.ts";
import { bytesOf, piecesOf, titleOf, withRole } from "../scan/items.ts";
import { lastName, sending } from "../scan/parts.ts";
import { morePaths, pathForm } from "../scan/path-form.ts";
import { service } from "../service/connection.ts";
import { middleOf, startTrial } from "../trial/start.ts";
import { button, type Child, card, div, fill, h } from "../ui/dom.ts";
import { counted, formatBytes } from "../ui/format.ts";
import { derived } from "../ui/observable.ts";
import { slot } from "../ui/slot.ts";

function stage(): "paths" | "welcome" | "batch" | "files" {
  if (draft.opened.value) return "paths";
  if (draft.items.value.length === 0) return "welcome";
  return withRole(draft.items.value, "sinogram").length > 1 ? "batch" : "files";
}

export function newJobPage(signal: AbortSignal): HTMLElement {
  // Other files leave the form in place, with its folds and its focus.
  const shown = derived(
    [draft.items, draft.opened, draft.demo],
    () => `${stage()} ${draft.demo.value}`,
    signal,
  );
  const pages = { welcome, batch, paths: review, files: review };
  acceptDrops(signal);
  return div(
    "page",
    slot(shown, String, (_, own) => pages[stage()](own), signal),
  );
}

function welcome(signal: AbortSignal): Child[] {
  const form = draftForm(signal);
  const kept = div(
    "spread kept",
    h("span", { className: "hint" }, "The parameters that you typed are kept for the next scan."),
    button("Reset the form", () => form.clear(), "quiet link"),
  );
  form.edits.watch(() => kept.toggleAttribute("hidden", !form.isTouched), signal);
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
    kept,
    dropZone(),
    pathForm("Or a path on the service", signal),
    h("h2", {}, "Or try a phantom"),
    demoButtons(),
  ];
}

function titles(): [string, string] {
  const path = draft.opened.value?.sinogram?.trim();
  if (path) return [lastName(path), `To be read in place from ${path}`];
  const [scan] = withRole(draft.items.value, "sinogram");
  if (!scan) return ["Which is the scan?", ""];
  const [count, size] = [scan.entries.length, formatBytes(bytesOf(scan.entries))];
  return count > 1 ? [scan.name, `${counted(count, "file")} · ${size}`] : [titleOf(scan), size];
}

function heading(signal: AbortSignal): HTMLElement {
  const title = div("title");
  const separate = button("They are separate scans", () =>
    startDraft(draft.items.value.flatMap((item) => (item.role === "sinogram" ? piecesOf(item) : item))),
  );
  const show = (): void => {
    const [name, subtitle] = titles();
    fill(title, h("h1", {}, name), h("p", { className: "muted" }, subtitle));
    separate.hidden = withRole(draft.items.value, "sinogram").flatMap(piecesOf).length === 0;
  };
  for (const source of [draft.items, draft.opened]) source.watch(show, signal);
  return div(
    "heading",
    title,
    div(
      "actions",
      separate,
      button("Choose another scan", () => startDraft()),
    ),
  );
}

function review(signal: AbortSignal): Child[] {
  const state = draftForm(signal);
  const action =
    (send: (scan: Scan, params: Params, options: UploadOptions) => Promise<string>): Action =>
    async (params, options) => {
      const discard = discardOnLeaving(state, signal);
      const address = await sending(draftFiles(), (scan) => send(scan, params, options));
      discard();
      return address;
    };
  const actions = {
    Reconstruct: action(async (...request) => routes.job((await service().submit(...request)).id)),
    "Try a slice": action((scan, params, options) => {
      const slice =
        params.input?.slices && middleOf(state.resolved.value?.input?.slices ?? params.input.slices);
      return startTrial((tried) => service().submit(scan, tried, { ...options, trial: true }), params, slice);
    }),
  };
  const extra = curlButton(() => ({ files: draftFiles(), params: state.params.value }));
  for (const source of [draft.items, draft.opened])
    source.onChange(() => state.refusal.set(undefined), signal);

  const inspection = inspectionPanel(state, signal);
  const scan =
    stage() === "paths"
      ? card("Scan", pathForm("Path on the service", signal), inspection, morePaths(signal))
      : card("Scan", !draft.demo.value && itemList(signal), inspection, !draft.demo.value && moreFiles());
  return [
    heading(signal),
    div("columns", scan, card("Parameters", submitForm({ state, actions, extra }, signal))),
  ];
}
