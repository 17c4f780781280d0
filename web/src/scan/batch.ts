import type { Job, Params } from "../../../src/client/index.ts";
import { withValue } from "../form/paths.ts";
import { type Action, submitForm } from "../form/submit-form.ts";
import { routes } from "../routes.ts";
import { service } from "../service/connection.ts";
import { refreshJobs } from "../service/recent-jobs.ts";
import { button, type Child, card, div, fill, h } from "../ui/dom.ts";
import { failure } from "../ui/notice.ts";
import { Observable } from "../ui/observable.ts";
import { discardOnLeaving, draft, draftForm, startDraft } from "./draft.ts";
import { itemList } from "./item-list.ts";
import { asOneScan, type Entry, type Item, withRole } from "./items.ts";
import { partsOf, sending } from "./parts.ts";

/** A scan that has neither is being sent. */
interface Sent {
  name: string;
  job?: Job;
  error?: unknown;
}

/** By the scans' files, so that one that was accepted is not sent twice, whatever is changed or visited in between. */
const accepted = new WeakMap<Entry[], Job>();

function row({ name, job, error }: Sent): HTMLElement {
  if (error) return h("li", {}, failure(`${name} was not accepted`, error));
  const status = job ? h("a", { href: routes.job(job.id) }, "Accepted") : "Sending…";
  return h("li", { className: "spread" }, h("strong", {}, name), status);
}

/** Several scans that were dropped together, and one set of parameters for them all. */
export function batch(signal: AbortSignal): Child[] {
  const state = draftForm(signal);
  const sent = new Observable<Sent[]>([]);
  const scans = (): Item[] => withRole(draft.items.value, "sinogram");

  const sendAll: Action = async (params, options) => {
    const [items, discard] = [draft.items.value, discardOnLeaving(state, signal)];
    const done: Sent[] = [];
    for (const scan of scans()) {
      const { name, entries } = scan;
      sent.value = [...done, { name }];
      try {
        const own = { ...params, label: [params.label, name].filter(Boolean).join(" ") };
        const job =
          accepted.get(entries) ??
          (await sending(partsOf(items, scan), (files) =>
            service().submit(files, forScan(own, name), options),
          ));
        accepted.set(entries, job);
        done.push({ name, job });
        refreshJobs();
      } catch (error) {
        done.push({ name, error });
      }
    }
    sent.value = done;
    const refused = done.filter(({ error }) => error);
    // The page stays for its links, but is not offered again.
    if (refused.length === 0) discard();
    else if (refused.length === done.length) throw refused[0].error;
    else if (signal.aborted)
      throw new Error(
        `Refused: ${refused.map(({ name }) => name).join(", ")}. The others were accepted. Send these alone to see why.`,
      );
    return undefined;
  };

  const [title, results] = [h("h1"), h("ul", { className: "batch" })];
  draft.items.watch(() => fill(title, `${scans().length} scans`), signal);
  sent.watch((all) => fill(results, ...all.map(row)), signal);
  for (const source of [draft.items, state.edits])
    source.onChange(() => sent.set(sent.value.filter(({ error }) => !error)), signal);
  const hint =
    "Each becomes a job of its own, with the same parameters. In “Deliver to”, {name} stands for its name.";
  return [
    div(
      "heading",
      div("title", title, h("p", { className: "muted" }, hint)),
      div(
        "actions",
        button("They are one scan", () => startDraft(asOneScan(draft.items.value))),
        button("Choose other scans", () => startDraft()),
      ),
    ),
    div(
      "columns",
      card("Scans", itemList(signal), results),
      card("Parameters", submitForm({ state, actions: { "Reconstruct all": sendAll } }, signal)),
    ),
  ];
}

/** All jobs would otherwise deliver to one place. */
function forScan(params: Params, name: string): Params {
  const deliver = params.job?.deliver?.map((one) => ({
    ...one,
    to: one.to.replaceAll("{name}", () => name),
  }));
  return withValue(params, "job.deliver", deliver);
}
