import type { Params } from "../../../src/client/index.ts";
import { submitForm } from "../form/submit-form.ts";
import { routes } from "../routes.ts";
import { service } from "../service/connection.ts";
import { refreshJobs } from "../service/recent-jobs.ts";
import { button, type Child, card, div, fill, h } from "../ui/dom.ts";
import { formatBytes } from "../ui/format.ts";
import { failure } from "../ui/notice.ts";
import { Observable } from "../ui/observable.ts";
import { assignFiles, type Entry, toScan } from "./assign-files.ts";
import { discardOnLeaving, draft, startDraft } from "./draft.ts";
import { takeAsOne } from "./file-picker.ts";
import { splitScans } from "./several.ts";

/** One scan's row, and the way to send it. Sending gives whether it has been accepted, now or before. */
function row({ name, entries }: ReturnType<typeof splitScans>[number]): {
  element: HTMLElement;
  send(params: Params): Promise<boolean>;
} {
  const bytes = entries.reduce((sum, { file }) => sum + file.size, 0);
  const files = entries.length > 3 ? `${entries.length} files` : entries.map(({ path }) => path).join(", ");
  const [status, trouble] = [h("span", { className: "muted" }), div("")];
  let isAccepted = false;

  async function send(params: Params): Promise<boolean> {
    if (isAccepted) return true;
    fill(trouble);
    fill(status, "Sending…");
    try {
      const label = [params.label, name].filter(Boolean).join(" ");
      const job = await service().submit(toScan(assignFiles(entries)), { ...params, label });
      isAccepted = true;
      fill(status, h("a", { href: routes.job(job.id) }, "Accepted"));
      refreshJobs();
    } catch (error) {
      fill(status);
      fill(trouble, failure(`${name} was not accepted`, error));
    }
    return isAccepted;
  }
  const title = div(
    "",
    h("strong", {}, name),
    h("p", { className: "hint" }, `${files} · ${formatBytes(bytes)}`),
  );
  return { element: h("li", { className: "stack" }, div("spread", title, status), trouble), send };
}

/** Several scans that were dropped together, and one set of parameters for them all. */
export function batch(entries: Entry[], signal: AbortSignal): Child[] {
  const scans = splitScans(entries);
  const rows = scans.map(row);
  async function sendAll(): Promise<undefined> {
    const [params, discard] = [draft.params.value, discardOnLeaving(signal)];
    const refused: string[] = [];
    for (const [index, { send }] of rows.entries())
      if (!(await send(params))) refused.push(scans[index].name);
    // The page stays for its links, but is not offered again.
    if (refused.length === 0) discard();
    else if (signal.aborted)
      throw new Error(
        `Refused: ${refused.join(", ")}. The others were accepted. Send these alone to see why.`,
      );
  }
  const model = { params: draft.params, resolved: new Observable<Params | undefined>(undefined) };
  const hint = h("p", { className: "muted" }, "Each becomes a job of its own, with the same parameters.");
  return [
    div(
      "heading",
      div("title", h("h1", {}, `${rows.length} scans`), hint),
      div(
        "actions",
        button("They are one scan", () => takeAsOne(entries)),
        button("Choose other scans", () => startDraft()),
      ),
    ),
    div(
      "columns",
      card("Scans", h("ul", { className: "batch" }, ...rows.map(({ element }) => element))),
      card("Parameters", submitForm({ model, actions: { "Reconstruct all": sendAll } }, signal)),
    ),
  ];
}
