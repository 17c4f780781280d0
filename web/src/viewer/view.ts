import { div, h } from "../ui/dom.ts";
import { axisColours } from "./overlay.ts";
import { pane } from "./pane.ts";
import type { ViewerState } from "./state.ts";
import { typedNumber } from "./typed-number.ts";
import { type Axis, nearestIndex, stepsOf } from "./volume.ts";

/** The plane across one axis: a pane for each layer, and the slider that moves it. */
export function view(state: ViewerState, axis: Axis, signal: AbortSignal): HTMLElement {
  const { layers, shape } = state.volume;
  const panes = layers.map((_, layer) => pane(state, axis, layer, signal));
  const element = div("view", div("panes", ...panes), shape[axis] > 1 && slider(state, axis, signal));
  element.style.setProperty("--axis", axisColours[axis]);
  // While the image is not yet the one that the slider names, it is dimmed.
  const showLag = (): void => {
    element.ariaBusy = String(state.drawn[axis].value?.index !== state.position.value[axis]);
  };
  for (const source of [state.position, state.drawn[axis]]) source.watch(showLag, signal);
  // A touch gives no focus, and the keyboard no pointer.
  for (const use of ["pointerdown", "focusin"]) element.addEventListener(use, () => state.active.set(axis));
  state.active.watch((active) => element.classList.toggle("active", active === axis), signal);
  return element;
}

function slider(state: ViewerState, axis: Axis, signal: AbortSignal): HTMLElement {
  const { name, numbers } = stepsOf(state.volume, axis);
  const track = h("input", { type: "range", max: String(numbers.length - 1), ariaLabel: name });
  const box = h("input", { inputMode: "decimal", ariaLabel: `${name}, exact` });
  const show = (): void => {
    track.valueAsNumber = state.position.value[axis];
    box.value = track.ariaValueText = String(numbers[state.position.value[axis]]);
  };
  track.oninput = () => state.moveTo({ [axis]: track.valueAsNumber });
  box.onchange = () => {
    const wanted = typedNumber(box.value);
    if (Number.isFinite(wanted)) state.moveTo({ [axis]: nearestIndex(numbers, wanted) });
    show();
  };
  state.position.watch(show, signal);
  return div("slider", h("span", {}, name), track, box);
}
