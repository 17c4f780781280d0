import { type Child, div, fill } from "./dom.ts";
import type { Observable } from "./observable.ts";
import { latestOnly } from "./tasks.ts";

/**
 * A place in a page that is rendered anew whenever `key` of the source changes, and left alone otherwise. The signal
 * that `render` gets aborts when its work is replaced.
 */
export function slot<T>(
  source: Observable<T>,
  key: (value: T) => unknown,
  render: (value: T, signal: AbortSignal) => Child | Child[],
  signal: AbortSignal,
): HTMLElement {
  const element = div("slot");
  const nextRender = latestOnly(signal);
  source.map(key, signal).watch(() => {
    const hadFocus = element.contains(document.activeElement);
    fill(element, ...[render(source.value, nextRender())].flat());
    if (hadFocus) element.closest("main")?.focus({ preventScroll: true });
  }, signal);
  return element;
}
