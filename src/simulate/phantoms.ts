import type { Ellipse, phantomNames } from "../contract/simulation.ts";

/** The ten ellipses of Shepp and Logan's head (1974): a, b, x, y and the angle. */
const head = [
  [0.69, 0.92, 0, 0, 0],
  [0.6624, 0.874, 0, -0.0184, 0],
  [0.11, 0.31, 0.22, 0, -18],
  [0.16, 0.41, -0.22, 0, 18],
  [0.21, 0.25, 0, 0.35, 0],
  [0.046, 0.046, 0, 0.1, 0],
  [0.046, 0.046, 0, -0.1, 0],
  [0.046, 0.023, -0.08, -0.605, 0],
  [0.023, 0.023, 0, -0.606, 0],
  [0.023, 0.046, 0.06, -0.605, 0],
];

/** What makes ellipsoids of them: c and z. */
const heights = [
  [0.81, 0],
  [0.78, 0],
  [0.22, 0],
  [0.28, 0],
  [0.41, -0.15],
  [0.05, 0.25],
  [0.05, 0.25],
  [0.05, 0],
  [0.02, 0],
  [0.02, 0],
];

export function solidHead(ellipses: Ellipse[]): Ellipse[] {
  return ellipses.map((ellipse, n) => ({ ...ellipse, c: heights[n][0], z: heights[n][1] }));
}

/** The head with these values for the skull, the brain, the two ventricles and the six small features. */
function headOf(skull: number, brain: number, ventricle: number, feature: number): Ellipse[] {
  const values = [skull, brain, ventricle, ventricle];
  return head.map(([a, b, x, y, angle], n) => ({ value: values[n] ?? feature, a, b, x, y, angle }));
}

export const phantoms: Record<(typeof phantomNames)[number], Ellipse[]> = {
  "shepp-logan": headOf(1, -0.8, -0.2, 0.1),
  "shepp-logan-original": headOf(2, -0.98, -0.02, 0.01),
  // About bone and brain per centimetre at 60 keV, with faint features, so that the ghost is one of them.
  "ghost-head": headOf(0.42, -0.21, -0.02, 0.01),
};
