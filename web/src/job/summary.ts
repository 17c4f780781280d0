import type { Job } from "../../../src/client/index.ts";
import { uploadNamedBy } from "../../../src/contract/sources.ts";
import { methodNames } from "../form/fields.ts";
import { h } from "../ui/dom.ts";
import { formatMoment } from "../ui/format.ts";
import { isDoubt } from "../ui/notice.ts";

export const stateNames: Record<Job["state"], string> = {
  queued: "Queued",
  running: "Running",
  succeeded: "Succeeded",
  failed: "Failed",
  cancelled: "Cancelled",
};

/** A job's files, with a path only where one lies in place. A large upload has its id there. */
export function filesOf({ files }: Job): Record<string, Job["files"]["sinogram"]> {
  return Object.fromEntries(
    Object.entries(files).map(([part, file]) => [
      part,
      uploadNamedBy(file.path) ? { ...file, path: undefined } : file,
    ]),
  );
}

export const verdictNames = { sound: "Sound", "in-doubt": "In doubt" };

export function methodName(job: Job): string {
  return methodNames[(job.resolved ?? job.params).algorithm?.method ?? "tv-pps"];
}

/** "slice 89" or "slices 10 to 49", by the scan's own numbers. */
export function sliceSpan({ grid }: Job): string {
  const [first, ...others] = grid?.sliceNumbers ?? [];
  return others.length === 0 ? `slice ${first}` : `slices ${first} to ${others.at(-1)}`;
}

export function jobOutline(job: Job): string {
  const { sliceNumbers = [], scanRows = 0 } = job.grid ?? {};
  const part = sliceNumbers.length < scanRows && sliceSpan(job);
  return [methodName(job), job.imageShape.join(" × "), part, formatMoment(job.createdAt)]
    .filter(Boolean)
    .join(" · ");
}

/** A job whose image is doubted never passes for a plain success. */
export function stateBadge({ state, warnings }: Job): HTMLElement {
  return state === "succeeded" && warnings.some(isDoubt)
    ? h("span", { className: "badge doubted" }, "In doubt")
    : h("span", { className: `badge ${state}` }, stateNames[state]);
}
