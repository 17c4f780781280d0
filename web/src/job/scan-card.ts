import type { Job } from "../../../src/client/index.ts";
import { scanFacts } from "../scan/facts.ts";
import { card, div, facts, folded, h } from "../ui/dom.ts";
import { formatBytes, formatSeconds } from "../ui/format.ts";
import { notes } from "../ui/notice.ts";

/** What a job was given, and what the service made of it. */
export function scanCard(job: Job): HTMLElement {
  const { id, files, params, resolved, warnings } = job;
  const uploads = Object.entries(files).map(([part, { name, bytes, path }]) =>
    div(
      "part",
      h("span", { className: "muted" }, part[0].toUpperCase() + part.slice(1)),
      h("span", { className: "clipped", title: path ?? name }, (path ?? name) || "unnamed"),
      h("span", { className: "muted" }, formatBytes(bytes)),
    ),
  );
  return card(
    "Scan",
    div("", ...uploads),
    resolved && facts(scanFacts(resolved)),
    notes(warnings),
    foldedJson("Parameters as sent", params),
    resolved && foldedJson("Parameters as resolved", resolved),
    h("p", { className: "hint" }, `Job ${id}${timeTaken(job)}`),
  );
}

function timeTaken({ state, startedAt, finishedAt }: Job): string {
  if (state !== "succeeded" || !startedAt || !finishedAt) return "";
  return ` took ${formatSeconds((Date.parse(finishedAt) - Date.parse(startedAt)) / 1000)}`;
}

function foldedJson(title: string, value: unknown): HTMLElement {
  // A list of angles would otherwise take a line for each.
  const text = JSON.stringify(value, null, 2).replace(/(?<=[\d[],?)\n\s+(?=[-\d\]])/g, " ");
  return folded(title, h("pre", { className: "code", tabIndex: 0 }, text));
}
