import { button, div, h } from "../ui/dom.ts";
import { formatNumber } from "../ui/format.ts";
import { showKeys } from "./keyboard.ts";
import type { Mark, ViewerState } from "./state.ts";
import { wholeVolume } from "./viewport.ts";
import { type Layout, planeNames } from "./volume.ts";

const layoutNames: Record<Layout, [text: string, title: string]> = {
  all: ["3 views", "A slice and both side views"],
  z: [planeNames.z, "A slice"],
  y: [planeNames.y, "A side view: one row of every slice"],
  x: [planeNames.x, "A side view: one column of every slice"],
};

export function toolbar(state: ViewerState, signal: AbortSignal): HTMLElement {
  const { layouts } = state.volume;
  const layoutButton = (layout: Layout): HTMLElement => {
    const [text, title] = layoutNames[layout];
    const element = h("button", { type: "button", title, onclick: () => state.layout.set(layout) }, text);
    state.layout.watch((shown) => element.setAttribute("aria-pressed", String(shown === layout)), signal);
    return element;
  };
  const markButton = (text: string, kind: Mark["kind"]): HTMLElement => {
    const element = button(text, () => state.toggleMark(kind));
    state.mark.watch((mark) => element.setAttribute("aria-pressed", String(mark?.kind === kind)), signal);
    return element;
  };
  const zoomButton = (text: string, ariaLabel: string, factor: number): HTMLElement =>
    h("button", { type: "button", ariaLabel, title: ariaLabel, onclick: () => state.zoomBy(factor) }, text);
  const zoom = h("span", { className: "muted" });
  state.viewport.watch((view) => zoom.replaceChildren(`${formatNumber(view.zoom, 2)}×`), signal);

  const element = div(
    "toolbar",
    layouts.length > 1 &&
      div(
        "joined",
        ...(Object.keys(layoutNames) as Layout[]).filter((one) => layouts.includes(one)).map(layoutButton),
      ),
    div(
      "joined",
      zoomButton("−", "Zoom out", 0.5),
      zoomButton("+", "Zoom in", 2),
      button("Fit", () => state.viewport.set(wholeVolume)),
    ),
    zoom,
    div("joined", markButton("Line profile", "line"), markButton("Region", "region")),
    document.fullscreenEnabled && button("Full screen", toggleFullScreen, "quiet wide-only"),
    button("Keys", showKeys, "quiet wide-only"),
  );
  function toggleFullScreen(): void {
    if (document.fullscreenElement) document.exitFullscreen();
    else element.closest(".viewer")?.requestFullscreen();
  }
  return element;
}
