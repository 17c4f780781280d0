import { div, h } from "./dom.ts";
import { formatBytes } from "./format.ts";

export interface UploadBar {
  element: HTMLElement;
  show(sent: number, total: number): void;
  hide(): void;
}

/** Hidden until it is told of progress, which only large uploads report. */
export function uploadBar(): UploadBar {
  const [bar, text] = [h("progress", { ariaLabel: "Upload" }), h("span", { className: "hint" })];
  const element = Object.assign(div("progress", text, bar), { hidden: true });
  return {
    element,
    show(sent, total) {
      Object.assign(bar, { max: total, value: sent });
      text.textContent = `Uploaded ${formatBytes(sent)} of ${formatBytes(total)}`;
      element.hidden = false;
    },
    hide: () => element.setAttribute("hidden", ""),
  };
}
