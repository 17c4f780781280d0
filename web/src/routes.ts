type Query = Record<string, string | undefined>;

/** The pages live in the address's fragment, so the service needs to know only `/`. */
export const routes = {
  newJob: "#/",
  jobList: "#/jobs",
  job: (id: string): string => `#/jobs/${id}`,
  trial: (id: string, query: Query = {}): string => withQuery(`#/trials/${id}`, query),
  compare: (a: string, b: string): string => `#/compare/${a}/${b}`,
};

export function addressOf({ id, trial }: { id: string; trial: boolean }): string {
  return trial ? routes.trial(id) : routes.job(id);
}

export function currentRoute(): { page: string; ids: string[]; query: Query } {
  const [path, search] = location.hash.split("?");
  const [, page = "", ...ids] = path.split("/");
  return { page, ids: ids.filter(Boolean), query: Object.fromEntries(new URLSearchParams(search)) };
}

/** Changes the query of the page that is shown, without showing it anew or adding to the browser's history. */
export function keepInAddress(changes: Query): void {
  const [path] = location.hash.split("?");
  history.replaceState(null, "", withQuery(path, { ...currentRoute().query, ...changes }));
}

function withQuery(path: string, query: Query): string {
  const given = Object.entries(query).filter((entry): entry is [string, string] => Boolean(entry[1]));
  const search = String(new URLSearchParams(given)).replace(/%2C|%3A/g, decodeURIComponent);
  return search ? `${path}?${search}` : path;
}
