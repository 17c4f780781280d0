import type { Job } from "../../../src/client/index.ts";
import { methodName, stateBadge, stateNames, verdictNames } from "../job/summary.ts";
import { addressOf, currentRoute, routes } from "../routes.ts";
import { startDraft } from "../scan/draft.ts";
import { onNewUser } from "../service/connection.ts";
import { kept } from "../service/kept.ts";
import { keepJobsFresh, listing, listView } from "../service/recent-jobs.ts";
import { trialTraits } from "../trial/traits.ts";
import { button, div, fill, h, select } from "../ui/dom.ts";
import { formatMoment } from "../ui/format.ts";
import { afterPause } from "../ui/tasks.ts";

export function jobList(): HTMLElement {
  const list = h("ul");
  const note = h("p", { className: "muted" });
  const wanted = kept("search", { filter: "", text: "" });
  const filter = select({ "": "All states", ...stateNames, ...verdictNames, trials: "Trials" }, (filter) => {
    wanted.value = { ...wanted.value, filter };
    showWanted();
  });
  const search = h("input", {
    type: "search",
    placeholder: "Search",
    ariaLabel: "Search the jobs",
    maxLength: 1000,
  });
  const showSoon = afterPause(showWanted);
  search.oninput = () => {
    wanted.value = { ...wanted.value, text: search.value };
    showSoon();
  };
  function showWanted(): void {
    const { filter: name, text } = wanted.value;
    filter.value = name;
    if (search.value !== text) search.value = text;
    listView.value = {
      cursors: [],
      state: name in stateNames ? (name as Job["state"]) : undefined,
      verdict: name in verdictNames ? (name as keyof typeof verdictNames) : undefined,
      trial: name === "trials" || undefined,
      q: text.trim() || undefined,
    };
  }
  showWanted();
  onNewUser(showWanted);
  filter.ariaLabel = "Show jobs by state";
  const turnTo = (cursors: string[]): void => {
    listView.value = { ...listView.value, cursors };
  };
  const newer = button("Newer", () => turnTo(listView.value.cursors.slice(0, -1)));
  const older = button("Older", () => turnTo([...listView.value.cursors, listing.value?.nextCursor ?? ""]));

  function update(): void {
    showRows(list, listing.value?.items ?? []);
    note.textContent = emptyText();
    note.hidden = list.childElementCount > 0;
    newer.hidden = listView.value.cursors.length === 0;
    older.hidden = !listing.value?.nextCursor;
  }
  keepJobsFresh();
  listing.watch(update);
  addEventListener("hashchange", update);

  return h(
    "nav",
    { className: "jobs", ariaLabel: "Jobs" },
    h("a", { href: routes.newJob, className: "button primary", onclick: startAfresh }, "New reconstruction"),
    div("spread", h("h2", {}, "Jobs"), filter),
    search,
    note,
    list,
    div("spread", newer, older),
  );
}

/** From another page the link leads back to the draft. On the draft itself it has to do something else. */
function startAfresh(): void {
  if (currentRoute().page === "") startDraft();
}

function emptyText(): string {
  if (!listing.value) return "Loading…";
  if (listing.value.error) return "The jobs cannot be listed right now.";
  const { q, trial, state, verdict } = listView.value;
  if (q) return "No job has these words in its name or its files' names.";
  if (trial) return "No trials. They are deleted after a day.";
  return state || verdict ? "No jobs in this state." : "No jobs yet. Yours will be listed here.";
}

/** Rows that stay are updated in place, so that a poll takes neither the focus nor a click from them. */
function showRows(list: HTMLElement, jobs: Job[]): void {
  const rows = new Map([...list.querySelectorAll("li")].map((row) => [row.id, row]));
  for (const [id, row] of rows) if (!jobs.some((job) => job.id === id)) row.remove();
  jobs.forEach((job, index) => {
    const row = rows.get(job.id) ?? h("li", { id: job.id }, h("a", { href: addressOf(job) }));
    if (list.children[index] !== row) list.insertBefore(row, list.children[index] ?? null);
    const link = row.children[0];
    link.ariaCurrent = currentRoute().ids.includes(job.id) ? "page" : null;
    const percent = job.state === "running" ? ` · ${Math.floor(job.progress.fraction * 100)}%` : "";
    const content = [
      h("strong", {}, job.name),
      job.trial && h("span", { className: "traits" }, trialTraits(job, jobs)),
      h("small", {}, `${methodName(job)} · ${formatMoment(job.createdAt)}${percent}`),
      stateBadge(job),
    ];
    if (link.textContent !== content.map((part) => (part ? part.textContent : "")).join(""))
      fill(link, ...content);
  });
}
