import type { Picture } from "./picture.ts";
import { clamp } from "./raster.ts";
import type { ViewerState } from "./state.ts";
import type { Axis } from "./volume.ts";

/** The scrolling, in pixels, that makes one step. A mouse's notch is at least a slice, and a trackpad's pinch is fine-grained. */
const stepPixels = { slice: 50, zoom: 100, pinch: 22 };
const zoomStep = 1.25;

/** A trackpad sends dozens of small events where a mouse sends one, so it is their size that counts, up to one step each. */
function stepsIn({ deltaX, deltaY, deltaMode }: WheelEvent, pixels: number): number {
  // With Shift, some systems turn the wheel sideways.
  const turn = deltaY || deltaX;
  return clamp(deltaMode === WheelEvent.DOM_DELTA_PIXEL ? turn / pixels : turn, -1, 1);
}

/** The wheel zooms, and with Shift moves through the planes. */
export function followWheel(picture: Picture, state: ViewerState, axis: Axis): void {
  let unspent = 0;
  picture.canvas.onwheel = (event) => {
    // Until the image is clicked, the wheel scrolls the page past it. A trackpad's pinch sets ctrlKey.
    if (event.shiftKey) {
      const steps = stepsIn(event, stepPixels.slice);
      unspent = steps * unspent < 0 ? steps : unspent + steps;
      state.active.value = axis;
      state.moveTo({ [axis]: state.position.value[axis] + Math.trunc(unspent) });
      unspent %= 1;
    } else if (document.activeElement === picture.canvas || event.ctrlKey) {
      const steps = stepsIn(event, event.ctrlKey ? stepPixels.pinch : stepPixels.zoom);
      state.zoomBy(zoomStep ** -steps, picture.placeUnder(event));
    } else return;
    event.preventDefault();
  };
}
