import { Observable } from "../ui/observable.ts";
import { onNewUser } from "./connection.ts";

const prefix = "proxtomo-kept ";
const opened = new Map<string, { held: Observable<unknown>; initial: unknown }>();

/**
 * What the user has entered, as JSON. It outlasts the page that shows it and a reload, and ends with the tab or the key.
 * One name gives one observable.
 */
export function kept<T>(name: string, initial: T): Observable<T> {
  if (!opened.has(name)) {
    const stored = sessionStorage.getItem(prefix + name);
    const held = new Observable<unknown>(stored === null ? initial : JSON.parse(stored));
    held.onChange((value) => store(prefix + name, value === initial ? undefined : value));
    opened.set(name, { held, initial });
  }
  return opened.get(name)?.held as Observable<T>;
}

function store(name: string, value: unknown): void {
  sessionStorage.removeItem(name);
  try {
    if (value !== undefined) sessionStorage.setItem(name, JSON.stringify(value));
  } catch {
    // What is too large for the storage still lasts until a reload.
  }
}

onNewUser(() => {
  for (const { held, initial } of opened.values()) held.value = initial;
  for (const name of Object.keys(sessionStorage))
    if (name.startsWith(prefix)) sessionStorage.removeItem(name);
});
