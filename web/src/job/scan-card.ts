import { isFinished, type Job } from "../../../src/client/index.ts";
import { fieldAt } from "../form/fields.ts";
import { scanFacts } from "../scan/facts.ts";
import { type Child, card, div, facts, folded, h } from "../ui/dom.ts";
import { formatBytes, formatSeconds } from "../ui/format.ts";
import { notes } from "../ui/notice.ts";
import { recipeButton } from "./recipe-button.ts";
import { filesOf, verdictNames } from "./summary.ts";

/** What a job was given, and what the service made of it. */
export function scanCard(job: Job): HTMLElement {
  const { id, params, resolved, warnings } = job;
  const uploads = Object.entries(filesOf(job)).map(([part, { name, bytes, path }]) =>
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
    resolved && facts({ ...scanFacts(resolved), ...handlingFacts(job) }),
    deliveryList(job),
    notes(warnings),
    job.metadata && foldedJson("Metadata", job.metadata),
    foldedJson("Parameters as sent", params),
    resolved && foldedJson("Parameters as resolved", resolved),
    job.state === "succeeded" && recipeButton(job),
    h("p", { className: "hint" }, `Job ${id}${timeTaken(job)}`),
  );
}

function handlingFacts({ verdict, chosen: { job } }: Job): Record<string, string | undefined> {
  return {
    Verdict: verdict ? verdictNames[verdict] : undefined,
    Recipe: job?.recipe,
    Priority: job?.priority && fieldAt("job.priority")?.choices?.[job.priority],
  };
}

function deliveryList(job: Job): Child {
  const rows = (job.params.job?.deliver ?? []).map(({ to }) => {
    const made = job.deliveries.find((delivery) => delivery.to === to);
    const status = made ? "Delivered" : isFinished(job) ? "Not delivered" : "To deliver";
    const size = made && `${formatBytes(made.bytes)} · SHA-256 ${made.sha256}`;
    return div(
      "part",
      h("span", { className: "muted" }, status),
      div("", to, size && h("p", { className: "hint" }, size)),
    );
  });
  return rows.length > 0 && div("", ...rows);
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
