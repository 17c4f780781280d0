/** A value that tells its watchers when it changes. */
export class Observable<T> {
  #value: T;
  readonly #changes = new EventTarget();

  constructor(value: T) {
    this.#value = value;
  }

  get value(): T {
    return this.#value;
  }

  set value(next: T) {
    if (Object.is(next, this.#value)) return;
    this.#value = next;
    this.#changes.dispatchEvent(new Event("change"));
  }

  /** The assignment, for use as an expression. */
  set(next: T): void {
    this.value = next;
  }

  /** Calls `watcher` after each change, until `signal` aborts. */
  onChange(watcher: (value: T) => void, signal?: AbortSignal): void {
    this.#changes.addEventListener("change", () => watcher(this.#value), { signal });
  }

  /** Calls `watcher` now and after each change. */
  watch(watcher: (value: T) => void, signal?: AbortSignal): void {
    this.onChange(watcher, signal);
    watcher(this.#value);
  }

  /** A part of the value, which tells its watchers only when that part changes. */
  map<Part>(part: (value: T) => Part, signal: AbortSignal): Observable<Part> {
    const mapped = new Observable(part(this.#value));
    this.onChange((value) => mapped.set(part(value)), signal);
    return mapped;
  }
}

/** A value that is worked out anew whenever one of its sources changes. */
export function derived<T>(
  sources: Pick<Observable<unknown>, "onChange">[],
  compute: () => T,
  signal: AbortSignal,
): Observable<T> {
  const result = new Observable(compute());
  for (const source of sources) source.onChange(() => result.set(compute()), signal);
  return result;
}
