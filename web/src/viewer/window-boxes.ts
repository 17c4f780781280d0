import { h } from "../ui/dom.ts";
import { formatNumber } from "../ui/format.ts";
import type { Range } from "./raster.ts";
import type { ViewerState } from "./state.ts";
import { typedNumber } from "./typed-number.ts";

export const ends = ["min", "max"] as const;
export const endNames = { min: "Window low", max: "Window high" } as const;

/**
 * Boxes for the window's ends. They are read as a pair, and what is typed stays until the pair makes a window, since
 * the end that is typed first may well pass the other's old value.
 */
export function windowBoxes(
  state: ViewerState,
  signal: AbortSignal,
): { boxes: HTMLElement[]; complaint: HTMLElement } {
  const complaint = h("small", { className: "invalid", role: "alert" });
  /** The ends whose text has not become part of the window. The other boxes show theirs rounded. */
  const typed = new Set<keyof Range>();
  const boxOf = (end: keyof Range): HTMLInputElement =>
    h("input", {
      inputMode: "decimal",
      ariaLabel: `${endNames[end]}, exact`,
      oninput: () => typed.add(end),
      onchange: apply,
    });
  const boxes = { min: boxOf("min"), max: boxOf("max") };

  function complain(text: string, faulty: (keyof Range)[]): void {
    complaint.textContent = text;
    for (const end of ends) boxes[end].ariaInvalid = String(faulty.includes(end));
  }

  function apply(): void {
    const read = (end: keyof Range): number =>
      (typed.has(end) ? undefined : state.window.value?.[end]) ?? typedNumber(boxes[end].value);
    const window = { min: read("min"), max: read("max") };
    const unreadable = ends.filter((end) => Number.isNaN(window[end]));
    if (unreadable.length > 0) complain("Enter a number, such as 0.04.", unreadable);
    else if (window.min >= window.max) complain("The low end must be below the high end.", [...typed]);
    else {
      // This shows how a comma was read.
      for (const end of typed) boxes[end].value = formatNumber(window[end], 15);
      typed.clear();
      state.window.value = window;
    }
  }

  state.window.watch((window) => {
    complain("", []);
    for (const end of ends) {
      const box = boxes[end];
      // The viewer's own first window may come while someone types, or after.
      if (typed.has(end) && (box === document.activeElement || !state.isWindowChosen)) continue;
      typed.delete(end);
      if (typedNumber(box.value) !== window?.[end]) box.value = window ? formatNumber(window[end]) : "";
    }
    // An end that was typed before there was any window has waited for the other.
    if ([...typed].some((end) => boxes[end] !== document.activeElement)) queueMicrotask(apply);
  }, signal);
  return { boxes: Object.values(boxes), complaint };
}
