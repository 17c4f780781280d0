import type { Job, ListQuery } from "../../../src/client/index.ts";
import { Observable } from "../ui/observable.ts";
import { latestOnly } from "../ui/tasks.ts";
import { apiKey, service, status } from "./connection.ts";

const pageSize = 30;
const pollMilliseconds = 3000;

/** Which page of the list is shown: the cursors that led to it, and the filter. */
export const listView = new Observable<
  { cursors: string[] } & Pick<ListQuery, "state" | "q" | "trial" | "verdict">
>({
  cursors: [],
});

/** That page, or why there is none. */
export const listing = new Observable<
  { items: Job[]; nextCursor?: string | null; error?: unknown } | undefined
>(undefined);

const nextRequest = latestOnly();
let poll: ReturnType<typeof setTimeout> | undefined;

export async function refreshJobs(): Promise<void> {
  clearTimeout(poll);
  const signal = nextRequest();
  const { cursors, ...filter } = listView.value;
  try {
    listing.value = await service().list({
      limit: pageSize,
      ...filter,
      cursor: cursors.at(-1),
      signal,
      retries: 0,
    });
  } catch (error) {
    if (signal.aborted) return;
    listing.value = { items: [], ...listing.value, error };
  }
  if (!document.hidden && status.value !== "locked") poll = setTimeout(refreshJobs, pollMilliseconds);
}

/** Polls while the tab is visible. This is also how the page learns that the service is gone, or back. */
export function keepJobsFresh(): void {
  apiKey.onChange(() => {
    listing.value = undefined;
    listView.value = { ...listView.value, cursors: [] };
  });
  listView.watch(refreshJobs);
  document.addEventListener("visibilitychange", refreshJobs);
}
