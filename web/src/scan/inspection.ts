import { ApiError, type Inspection, type Params } from "../../../src/client/index.ts";
import { describeNeeds } from "../../../src/contract/amounts.ts";
import { service } from "../service/connection.ts";
import { button, type Child, div, facts, fill, h } from "../ui/dom.ts";
import { formatBytes } from "../ui/format.ts";
import { doubts, failure, notes, notice } from "../ui/notice.ts";
import { Observable } from "../ui/observable.ts";
import { latestOnly, oncePerFrame } from "../ui/tasks.ts";
import { type ChosenFiles, toScan } from "./assign-files.ts";
import { draft, totalBytes } from "./draft.ts";
import { scanFacts } from "./facts.ts";
import { type Taken, takenFiles } from "./taken-files.ts";

/** Each inspection uploads the files, so a larger scan is inspected only on request. */
const mostBytesUnasked = 100e6;

/** The refusals that naming a series may mend. */
const choiceCodes = ["ambiguous-series", "series-not-found"];

/** The draft's sinogram, what the service infers from it, and its warnings. It follows the draft's changes. */
export function inspectionPanel(resolved: Observable<Params | undefined>, signal: AbortSignal): HTMLElement {
  const panel = div("stack", div("placeholder", "Reading the scan…"));
  const taken = new Observable<Taken | undefined>(
    "entries" in (draft.files.value?.sinogram ?? {}) ? [] : undefined,
  );
  const nextRequest = latestOnly(signal);
  let inspected: { files?: ChosenFiles; params?: string } = {};

  async function inspect(files: ChosenFiles): Promise<void> {
    const request = nextRequest();
    panel.ariaBusy = "true";
    try {
      const inspection = await service().inspect(toScan(files), draft.params.value, { signal: request });
      resolved.value = inspection.resolved;
      taken.value = inspection.files;
      fill(panel, ...findings(inspection));
    } catch (error) {
      if (request.aborted) return;
      resolved.value = undefined;
      const problem = error instanceof ApiError ? error.problem : undefined;
      if (problem && choiceCodes.includes(problem.code)) taken.value ??= [];
      const title =
        problem?.status === 403
          ? "The service may not read this"
          : "This scan cannot be reconstructed as it is";
      fill(
        panel,
        failure(title, error, () => inspect(files)),
      );
    }
    panel.ariaBusy = "false";
  }

  function offer(files: ChosenFiles): void {
    nextRequest();
    panel.ariaBusy = "false";
    const text = `Seeing the sinogram first uploads its ${formatBytes(totalBytes(files))} one more time. “Try a slice” needs only one upload.`;
    const ask = button("Inspect it", () => inspect(files));
    fill(panel, notice("info", "A large scan", h("p", {}, text), div("actions", ask)));
  }

  const update = oncePerFrame(() => {
    const files = draft.files.value;
    const params = JSON.stringify({ ...draft.params.value, label: undefined });
    if (!files || (files === inspected.files && params === inspected.params)) return;
    inspected = { files, params };
    if (totalBytes(files) > mostBytesUnasked) offer(files);
    else inspect(files);
  });
  draft.files.watch(update, signal);
  draft.params.watch(update, signal);
  return div("stack", panel, takenFiles(taken, signal));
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
