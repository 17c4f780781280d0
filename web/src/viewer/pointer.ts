import type { Picture } from "./picture.ts";
import { type Mark, pixelIn, type ViewerState } from "./state.ts";
import { dragged } from "./viewport.ts";
import { type Axis, planeAxes, type Voxel, voxelOf } from "./volume.ts";

/** A press that moves less than so many CSS pixels is a click. */
const clickSlack = 4;

/** Mouse, pen and touch: point to read a value, click to put the cross, drag to pan or to draw, pinch to zoom. */
export function followPointer(picture: Picture, state: ViewerState, axis: Axis): void {
  const { canvas } = picture;
  const { viewport, cursor, mark } = state;
  const { right, down } = planeAxes[axis];
  /** The pointers that are down, each where it was last. */
  const held = new Map<number, PointerEvent>();
  /** Of the first pointer, until a second makes it a pinch. */
  let press: { event: PointerEvent; place: Voxel; isDrag: boolean; markBefore?: Mark } | undefined;

  const voxelAt = (place: Voxel): Voxel =>
    state.inside(voxelOf((along) => place[along] * state.volume.shape[along]));
  function putCross(event: MouseEvent): void {
    const voxel = voxelAt(picture.placeUnder(event));
    state.moveTo({ [right]: voxel[right], [down]: voxel[down] });
  }

  function drag(grabbed: Voxel, event: PointerEvent): void {
    const place = picture.placeUnder(event);
    if (mark.value && !event.shiftKey) {
      const [from, to] = [grabbed, place].map((end) => pixelIn(axis, voxelAt(end)));
      mark.value = { kind: mark.value.kind, axis, from, to };
    } else if (viewport.value.zoom > 1) viewport.value = dragged(viewport.value, grabbed, place);
    else putCross(event);
  }

  /** Keeps what lies between two fingers between them. */
  function pinch(event: PointerEvent): void {
    const before = spanOf([...held.values()]);
    const after = spanOf([...held.set(event.pointerId, event).values()]);
    const grabbed = picture.placeUnder(before);
    state.zoomBy(after.length / before.length, grabbed);
    viewport.value = dragged(viewport.value, grabbed, picture.placeUnder(after));
  }

  canvas.onpointerdown = (event) => {
    if (event.button !== 0) return;
    canvas.setPointerCapture(event.pointerId);
    held.set(event.pointerId, event);
    if (held.size === 1) {
      press = { event, place: picture.placeUnder(event), isDrag: false, markBefore: mark.value };
      cursor.value = voxelAt(press.place);
    } else if (press) {
      // One finger always lands first, and may have drawn by now.
      mark.value = press.markBefore;
      press = undefined;
    }
  };
  canvas.onpointermove = (event) => {
    const isHeld = held.has(event.pointerId);
    if (isHeld && held.size > 1) return pinch(event);
    if (isHeld) held.set(event.pointerId, event);
    if (press) {
      press.isDrag ||= Math.hypot(event.x - press.event.x, event.y - press.event.y) > clickSlack;
      if (press.isDrag) drag(press.place, event);
    }
    const place = picture.placeUnder(event);
    const isOnImage = [right, down].every((along) => place[along] >= 0 && place[along] <= 1);
    cursor.value = isOnImage || press ? voxelAt(place) : undefined;
  };
  canvas.onpointerup = (event) => press?.isDrag === false && putCross(event);
  canvas.onlostpointercapture = (event) => {
    held.delete(event.pointerId);
    press = undefined;
  };
  canvas.onpointerleave = (event) => {
    // A finger leaves as soon as it lifts, and only then can its reading be seen.
    if (event.pointerType !== "touch") cursor.value = undefined;
  };
}

/** The middle between the first two pointers, and how far they are apart. */
function spanOf([a, b]: PointerEvent[]): { x: number; y: number; length: number } {
  return { x: (a.x + b.x) / 2, y: (a.y + b.y) / 2, length: Math.max(1, Math.hypot(a.x - b.x, a.y - b.y)) };
}
