import { type Child, div, fill, h } from "../ui/dom.ts";
import { failure } from "../ui/notice.ts";
import { derived } from "../ui/observable.ts";
import { latestOnly } from "../ui/tasks.ts";
import { followAddress } from "./address.ts";
import { PlaneFollower } from "./follower.ts";
import { histogram } from "./histogram.ts";
import { followKeyboard } from "./keyboard.ts";
import { profilePlot, regionTable } from "./measures.ts";
import { Planes } from "./planes.ts";
import type { ViewerState } from "./state.ts";
import { toolbar } from "./toolbar.ts";
import { view } from "./view.ts";

interface Extras {
  /** Above the histogram. */
  first?: Child;
  /** Under the histogram. */
  beside?: Child;
  /** Under the region's figures. */
  regionAction?: Child;
  /** Under the images. */
  below?(planes: Planes): Child;
}

/** A volume from three sides, with its window, zoom, values and measures. */
export function viewer(
  state: ViewerState,
  { first, beside, regionAction, below }: Extras,
  signal: AbortSignal,
): HTMLElement {
  followAddress(state, signal);
  followKeyboard(state, signal);
  const planes = new Planes(state.volume, signal);
  const stage = div("stage");
  stage.style.setProperty("--layers", String(state.volume.layers.length));
  const troubles = div("");

  const nextLayout = latestOnly(signal);
  state.layout.watch((layout) => {
    const shown = nextLayout();
    const hadFocus = stage.contains(document.activeElement);
    stage.classList.toggle("three", layout === "all");
    fill(stage, ...state.visibleAxes.map((axis) => view(state, axis, shown)));
    const followers = state.visibleAxes.map((axis) => new PlaneFollower(state, planes, axis, shown));
    showFailures(troubles, followers, shown);
    if (hadFocus) stage.querySelector("canvas")?.focus({ preventScroll: true });
  }, signal);

  const sideBySide = state.volume.layers.length > 1 ? " side-by-side" : "";
  return h(
    "section",
    { className: `card viewer${sideBySide}`, ariaLabel: "Image" },
    div("images", troubles, toolbar(state, signal), stage, below?.(planes), profilePlot(state, signal)),
    div("beside", first, histogram(state, signal), regionTable(state, regionAction, signal), beside),
  );
}

/** One notice for all views, which mostly fail together. */
function showFailures(place: HTMLElement, followers: PlaneFollower[], signal: AbortSignal): void {
  const retry = (): void => {
    for (const follower of followers) follower.catchUp();
  };
  const failures = followers.map((follower) => follower.failure);
  const first = (): unknown => failures.find(({ value }) => value !== undefined)?.value;
  // A retry that fails in the same way leaves the notice alone, and with it the focus.
  derived(failures, () => String(first()), signal).watch(() => {
    place.hidden = first() === undefined;
    fill(place, !place.hidden && failure("The image could not be loaded", first(), retry));
  }, signal);
}
