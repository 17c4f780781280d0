import { type Child, div, fill, h } from "../ui/dom.ts";
import { failure } from "../ui/notice.ts";
import { latestOnly } from "../ui/tasks.ts";
import { followAddress } from "./address.ts";
import { histogram } from "./histogram.ts";
import { followKeyboard } from "./keyboard.ts";
import { profilePlot, regionTable } from "./measures.ts";
import { followPosition, Planes } from "./planes.ts";
import type { ViewerState } from "./state.ts";
import { statisticsOf } from "./statistics.ts";
import { toolbar } from "./toolbar.ts";
import { view } from "./view.ts";
import type { Axis } from "./volume.ts";

interface Extras {
  /** Above the histogram. */
  first?: Child;
  /** Under the histogram. */
  beside?: Child;
  /** Under the images. */
  below?(planes: Planes): Child;
}

/** A volume from three sides, with its window, zoom, values and measures. */
export function viewer(
  state: ViewerState,
  { first, beside, below }: Extras,
  signal: AbortSignal,
): HTMLElement {
  followAddress(state, signal);
  followKeyboard(state, signal);
  const planes = new Planes(state.volume, signal);
  const stage = div("stage");
  stage.style.setProperty("--layers", String(state.volume.layers.length));
  const troubles = div("stack");

  // A sketch has less contrast, so a window that was fitted to it lasts only until there is a finished plane.
  let sketchWindow: typeof state.window.value;
  function follow(axis: Axis, shown: AbortSignal): HTMLElement {
    const trouble = div("");
    const report = (error: unknown, retry: () => void): void => {
      fill(trouble, error !== undefined && failure("The image could not be loaded", error, retry));
      troubles.hidden = troubles.textContent === "";
      // An empty slice says nothing of the volume's values.
      const plane =
        state.window.value === sketchWindow || !state.window.value ? state.shown[axis].value : undefined;
      const values = plane?.rasters[0].values;
      const { min = 0, max = 0 } = (values && statisticsOf(values)) ?? {};
      if (!(plane && min < max && axis === state.active.value)) return;
      const isSketchy = state.volume.isSketchy?.(axis, plane.index);
      if (!(isSketchy && sketchWindow)) state.fitWindow();
      sketchWindow = isSketchy ? state.window.value : undefined;
    };
    followPosition(state, planes, axis, report, shown);
    return trouble;
  }

  const nextLayout = latestOnly(signal);
  state.layout.watch((layout) => {
    const shown = nextLayout();
    const hadFocus = stage.contains(document.activeElement);
    stage.classList.toggle("three", layout === "all");
    fill(stage, ...state.visibleAxes.map((axis) => view(state, axis, shown)));
    fill(troubles, ...state.visibleAxes.map((axis) => follow(axis, shown)));
    troubles.hidden = true;
    if (hadFocus) stage.querySelector("canvas")?.focus({ preventScroll: true });
  }, signal);

  const sideBySide = state.volume.layers.length > 1 ? " side-by-side" : "";
  return h(
    "section",
    { className: `card viewer${sideBySide}`, ariaLabel: "Image" },
    div("images", troubles, toolbar(state, signal), stage, below?.(planes), profilePlot(state, signal)),
    div("beside", first, histogram(state, signal), regionTable(state, signal), beside),
  );
}
