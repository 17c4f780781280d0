import type { Picture } from "./picture.ts";
import { pixelIn, type ViewerState } from "./state.ts";
import { dragged } from "./viewport.ts";
import { type Axis, planeAxes, type Voxel, voxelOf } from "./volume.ts";

/** A press that moves less than so many CSS pixels is a click. */
const clickSlack = 4;

/** Mouse, pen and touch: point to read a value, click to put the cross, drag to pan or to draw, turn the wheel to zoom. */
export function followPointer(picture: Picture, state: ViewerState, axis: Axis): void {
  const { canvas } = picture;
  const { viewport, cursor, mark } = state;
  const { right, down } = planeAxes[axis];
  let press: { event: PointerEvent; place: Voxel; isDrag: boolean } | undefined;

  function placeUnder({ clientX, clientY }: MouseEvent): Voxel {
    const box = canvas.getBoundingClientRect();
    const { left, top, width, height } = picture.placement;
    return {
      ...state.placeOf(state.position.value),
      [right]: (clientX - box.left - left) / width,
      [down]: (clientY - box.top - top) / height,
    };
  }
  const voxelAt = (place: Voxel): Voxel =>
    state.inside(voxelOf((along) => place[along] * state.volume.shape[along]));
  function putCross(event: MouseEvent): void {
    const voxel = voxelAt(placeUnder(event));
    state.moveTo({ [right]: voxel[right], [down]: voxel[down] });
  }

  function drag(grabbed: Voxel, event: PointerEvent): void {
    if (mark.value && !event.shiftKey) {
      const [from, to] = [grabbed, placeUnder(event)].map((place) => pixelIn(axis, voxelAt(place)));
      mark.value = { kind: mark.value.kind, axis, from, to };
    } else if (viewport.value.zoom > 1) viewport.value = dragged(viewport.value, grabbed, placeUnder(event));
    else putCross(event);
  }

  canvas.onpointerdown = (event) => {
    if (event.button !== 0) return;
    canvas.setPointerCapture(event.pointerId);
    press = { event, place: placeUnder(event), isDrag: false };
    state.active.value = axis;
    cursor.value = voxelAt(press.place);
  };
  canvas.onpointermove = (event) => {
    if (press) {
      press.isDrag ||= Math.hypot(event.x - press.event.x, event.y - press.event.y) > clickSlack;
      if (press.isDrag) drag(press.place, event);
    }
    const place = placeUnder(event);
    const isOnImage = [right, down].every((along) => place[along] >= 0 && place[along] <= 1);
    cursor.value = isOnImage || press ? voxelAt(place) : undefined;
  };
  canvas.onpointerup = (event) => press?.isDrag === false && putCross(event);
  canvas.onlostpointercapture = () => {
    press = undefined;
  };
  canvas.onpointerleave = (event) => {
    // A finger leaves as soon as it lifts, and only then can its reading be seen.
    if (event.pointerType !== "touch") cursor.value = undefined;
  };
  canvas.onwheel = (event) => {
    // With Shift, some systems turn the wheel sideways.
    const turn = Math.sign(event.deltaY || event.deltaX);
    // Until the image is clicked, the wheel scrolls the page past it. A trackpad's pinch sets ctrlKey.
    if (event.shiftKey) state.moveTo({ [axis]: state.position.value[axis] + turn });
    else if (document.activeElement === canvas || event.ctrlKey)
      state.zoomBy(1.25 ** -turn, placeUnder(event));
    else return;
    event.preventDefault();
  };
}
