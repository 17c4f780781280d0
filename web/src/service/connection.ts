import { Client } from "../../../src/client/index.ts";
import { Observable } from "../ui/observable.ts";

const storageName = "proxtomo-api-key";

export const baseUrl = new URL(".", location.href).href.replace(/\/$/, "");

/** The key lasts as long as the tab, so that it doesn't stay behind on a shared computer. */
export const apiKey = new Observable(sessionStorage.getItem(storageName) ?? "");
apiKey.watch((key) => sessionStorage.setItem(storageName, key));

/** For what must not pass from one person to the next. A first key is that of whoever was here without one. */
export function onNewUser(forget: () => void): void {
  let before = apiKey.value;
  apiKey.onChange((key) => {
    if (before) forget();
    before = key;
  });
}

/** What the last request showed of the service. */
export const status = new Observable<"connecting" | "online" | "offline" | "locked">("connecting");

export function service(): Client {
  return new Client({ baseUrl, apiKey: apiKey.value, retries: 1, fetch: watchedFetch });
}

async function watchedFetch(request: Request): Promise<Response> {
  try {
    const response = await fetch(request);
    if (response.status === 401) status.value = "locked";
    // A proxy answers with these when the service behind it is gone.
    else status.value = [502, 504].includes(response.status) ? "offline" : "online";
    return response;
  } catch (error) {
    // An upload fails in the same way if its file has changed. The next poll tells which it was.
    if (!request.signal.aborted && request.method === "GET") status.value = "offline";
    throw error;
  }
}
