import { ApiError, type Inspection, type Params } from "../../../src/client/index.ts";
import { describeNeeds } from "../../../src/contract/amounts.ts";
import { kindOf } from "../../../src/formats/folder/names.ts";
import type { FormState } from "../form/form-state.ts";
import { service } from "../service/connection.ts";
import { button, type Child, div, facts, fill, h } from "../ui/dom.ts";
import { formatBytes } from "../ui/format.ts";
import { doubts, failure, notes, notice } from "../ui/notice.ts";
import { Observable } from "../ui/observable.ts";
import { latestOnly, oncePerFrame } from "../ui/tasks.ts";
import { uploadBar } from "../ui/upload-bar.ts";
import { draft, draftFiles } from "./draft.ts";
import { scanFacts } from "./facts.ts";
import { type Entry, entriesOf, isLoose, withRole } from "./items.ts";
import { sending, totalBytes } from "./parts.ts";
import { type Taken, takenFiles } from "./taken-files.ts";

/** An inspection needs the files on the service, so a larger scan is inspected only on request. */
const mostBytesUnasked = 100e6;

/** The refusals that naming a series may mend. */
const choiceCodes = ["ambiguous-series", "series-not-found"];

const scanEntries = (): Entry[] => entriesOf(withRole(draft.items.value, "sinogram"));
const isFolder = (): boolean => !scanEntries().every(isLoose);

/** Loose files have their roles in the list of what was dropped, and need no second one. */
const isListed = (): boolean =>
  !draft.opened.value && !isFolder() && !scanEntries().some(({ path }) => kindOf(path) === "archive");

/** What bears on the image. Where the result goes, and what it is called, is checked when the job is sent. */
const forInspection = ({ label: _, job, ...params }: Params): Params =>
  job?.recipe ? { ...params, job: { recipe: job.recipe } } : params;

/** The draft's sinogram, what the service infers from it, and its warnings. It follows the draft's changes. */
export function inspectionPanel(state: FormState, signal: AbortSignal): HTMLElement {
  const [panel, upload] = [div("stack"), uploadBar()];
  const taken = new Observable<Taken | undefined>(undefined);
  const nextRequest = latestOnly(signal);
  let inspected: { source?: unknown; params?: string } = {};

  async function inspect(isAsked: boolean): Promise<void> {
    const request = nextRequest();
    // The last objection may just have been mended.
    if (state.objection.value || !panel.firstChild) fill(panel, div("placeholder", "Reading the scan…"));
    state.objection.value = undefined;
    upload.hide();
    panel.ariaBusy = "true";
    try {
      const files = draftFiles();
      if (!isAsked && totalBytes(files) > mostBytesUnasked) offer(totalBytes(files));
      else {
        const [params, options] = [
          forInspection(state.settled.value),
          { signal: request, onUpload: upload.show },
        ];
        const inspection = await sending(files, (scan) => service().inspect(scan, params, options));
        state.resolved.value = inspection.resolved;
        taken.value = isListed() ? undefined : inspection.files;
        fill(panel, ...findings(inspection));
      }
    } catch (error) {
      if (request.aborted) return;
      state.resolved.value = undefined;
      state.objection.value = error;
      const problem = error instanceof ApiError ? error.problem : undefined;
      if (isFolder() || choiceCodes.includes(problem?.code ?? "")) taken.value ??= [];
      const title =
        problem?.status === 403
          ? "The service may not read this"
          : "This scan cannot be reconstructed as it is";
      fill(
        panel,
        failure(title, error, () => inspect(true)),
      );
    }
    upload.hide();
    panel.ariaBusy = "false";
  }

  function offer(bytes: number): void {
    if (isFolder()) taken.value ??= [];
    const text = `To show the sinogram, its ${formatBytes(bytes)} have to be uploaded first.`;
    const ask = button("Inspect it", () => inspect(true));
    fill(panel, notice("info", "A large scan", h("p", {}, text), div("actions", ask)));
  }

  const update = oncePerFrame(() => {
    const source = draft.opened.value ?? draft.items.value;
    const params = JSON.stringify(forInspection(state.settled.value));
    if (signal.aborted || (source === inspected.source && params === inspected.params)) return;
    if (source !== inspected.source) {
      // Nothing that was found in other files may stand under the name of these.
      fill(panel);
      taken.value = undefined;
      state.resolved.value = undefined;
    }
    inspected = { source, params };
    inspect(false);
  });
  for (const source of [draft.items, draft.opened, state.settled]) source.watch(update, signal);
  return div("stack", takenFiles(taken, state, signal), upload.element, panel);
}

/** "23 of 181". A resolved selection has no negative start, and no stop if it runs back to the first. */
function selected(selection: NonNullable<Params["input"]>["views"], total: number): string {
  const { start = 0, step = 1, stop = step > 0 ? total : -1 } = selection ?? {};
  const count = Math.ceil((stop - start) / step);
  return count < total ? `${count} of ${total}` : String(total);
}

function findings({
  format,
  shape,
  imageShape,
  resolved,
  warnings,
  preview,
  orbit,
  evidence,
  needs,
}: Inspection): Child[] {
  return [
    h(
      "figure",
      { className: "sinogram" },
      h("img", { src: preview, alt: "The sinogram" }),
      h("figcaption", { className: "hint" }, "Line integrals: detectors across, views downward"),
    ),
    facts({
      Format: format.toUpperCase(),
      Views: selected(resolved.input?.views, shape[0]),
      Slices:
        shape.length === 3 ? selected(resolved.input?.slices, resolved.image?.depth ?? shape[1]) : undefined,
      Detectors: String(shape.at(-1)),
      ...scanFacts(resolved),
      Image: imageShape.join(" × "),
      Needs: describeNeeds(needs),
    }),
    doubts(warnings),
    notes(warnings),
    h(
      "details",
      { className: "orbit", open: !!resolved.image?.depth },
      h("summary", {}, "The orbit"),
      h("img", { src: orbit, alt: "The source's way, the detector and the volume, from three sides" }),
    ),
    evidence &&
      h(
        "figure",
        { className: "evidence" },
        h("img", {
          src: evidence.picture,
          alt: "What the image leaves unexplained, and each view's findings",
        }),
        h("figcaption", { className: "hint" }, "A sound scan leaves plain noise, and flat lines"),
      ),
  ];
}
