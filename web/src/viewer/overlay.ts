import type { Pixel } from "./raster.ts";
import { pixelIn, type ViewerState } from "./state.ts";
import type { Placement } from "./viewport.ts";
import { type Axis, planeAxes } from "./volume.ts";

/** A plane has one colour: on its slider, and where it cuts the other two. */
export const axisColours = { z: "#3bc9db", y: "#8ce99a", x: "#f783ac" };

/** The cross leaves what it points at uncovered. */
const crossGap = 12;

/** Draws where the other planes cut this one, the mark and the cursor. */
export function drawOverlay(
  context: CanvasRenderingContext2D,
  state: ViewerState,
  axis: Axis,
  { left, top, width, height }: Placement,
): void {
  const { right, down } = planeAxes[axis];
  const [wide, high] = [width / state.volume.shape[right], height / state.volume.shape[down]];
  const place = ({ row, column }: Pixel): [number, number] => [
    left + (column + 0.5) * wide,
    top + (row + 0.5) * high,
  ];

  if (state.layout.value === "all") {
    const [x, y] = place(pixelIn(axis, state.position.value));
    const lines = {
      [right]: `M${x} ${top}V${Math.max(top, y - crossGap)}M${x} ${top + height}V${Math.min(top + height, y + crossGap)}`,
      [down]: `M${left} ${y}H${Math.max(left, x - crossGap)}M${left + width} ${y}H${Math.min(left + width, x + crossGap)}`,
    };
    for (const other of [right, down]) {
      context.strokeStyle = `${axisColours[other]}99`;
      context.stroke(new Path2D(lines[other]));
    }
  }

  const path = new Path2D();
  const mark = state.mark.value;
  if (mark?.axis === axis) {
    const [from, to] = [place(mark.from), place(mark.to)];
    if (mark.kind === "line") {
      path.arc(...from, 3, 0, 2 * Math.PI);
      path.moveTo(...from);
      path.lineTo(...to);
    } else {
      const [x, y] = [Math.min(from[0], to[0]) - wide / 2, Math.min(from[1], to[1]) - high / 2];
      path.rect(x, y, Math.abs(to[0] - from[0]) + wide, Math.abs(to[1] - from[1]) + high);
    }
  }
  const cursor = state.cursor.value;
  if (cursor?.[axis] === state.position.value[axis]) {
    const [x, y] = place(pixelIn(axis, cursor));
    const [across, along] = [Math.max(9, wide), Math.max(9, high)];
    path.rect(x - across / 2, y - along / 2, across, along);
  }
  // A dark outline keeps the marks visible on white.
  for (const [colour, thickness] of [["#000a", 3] as const, ["#ffd43b", 1.5] as const]) {
    context.strokeStyle = colour;
    context.lineWidth = thickness;
    context.stroke(path);
  }
}
