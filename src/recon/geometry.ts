/**
 * Where the rays run. The image is square with row 0 on top; x points right and y up from its centre,
 * which is the rotation axis. Detector d sits at t = (d − center) · detectorSpacing.
 */
export interface Geometry {
  /** One angle θ per view, in radians. A parallel ray is x cos θ + y sin θ = t. */
  angles: ArrayLike<number>;
  detectors: number;
  detectorSpacing: number;
  center: number;
  /** The source is at sourceToOrigin · (sin θ, −cos θ); the flat detector lies along (cos θ, sin θ). */
  fan?: { sourceToOrigin: number; sourceToDetector: number };
  /** Pixels along a side of the result. */
  size: number;
  pixelSize: number;
  /** Pixels on each side that are solved for and then cropped. */
  margin?: number;
  /** Absent for a slice on its own. */
  block?: Block;
}

/** Neighbouring slices that are solved together. Without `cone`, slice k goes with the detector's row k. */
export interface Block {
  slices: number;
  /** The distance between slices, which is the pitch of the rows as it appears at the axis. */
  sliceSpacing: number;
  /**
   * A cone beam on an upright detector, whose plane of the source is `fan`. The block has so many rows, and
   * `centerRow` is counted in them. Slice k lies at the height that the row firstSlice + k sees on the axis,
   * z = (firstSlice + k − centerRow) · sliceSpacing, and that row may be off the detector.
   */
  cone?: { rows: number; centerRow: number; firstSlice: number };
}

/** Whether this is a block of parallel beams or fans. */
export function isStack({ block }: Pick<Geometry, "block">): boolean {
  return block !== undefined && !block.cone;
}

/** The slices of the result. */
export function slicesOf({ block }: Pick<Geometry, "block">): number {
  return block?.slices ?? 1;
}

/** The detector's rows in a measurement. */
export function rowsOf({ block }: Pick<Geometry, "block">): number {
  return block?.cone?.rows ?? block?.slices ?? 1;
}

/** Pixels along a side of the grid that is solved for. */
export function gridSize(geometry: Geometry): number {
  return geometry.size + 2 * (geometry.margin ?? 0);
}

/** A point (x, y) on a ray and the ray's direction (dx, dy). Each is linear in the detector index. */
export function rayOf(
  geometry: Geometry,
  view: number,
  detector: number,
): { x: number; y: number; dx: number; dy: number } {
  const cos = Math.cos(geometry.angles[view]);
  const sin = Math.sin(geometry.angles[view]);
  const t = (detector - geometry.center) * geometry.detectorSpacing;
  if (!geometry.fan) return { x: t * cos, y: t * sin, dx: -sin, dy: cos };
  const { sourceToOrigin, sourceToDetector } = geometry.fan;
  const tangent = t / sourceToDetector;
  return {
    x: sourceToOrigin * sin,
    y: -sourceToOrigin * cos,
    dx: tangent * cos - sin,
    dy: tangent * sin + cos,
  };
}

/** The width of a detector as it appears at the rotation axis. */
export function spacingAtAxis({ detectorSpacing, fan }: Pick<Geometry, "detectorSpacing" | "fan">): number {
  return fan ? (detectorSpacing * fan.sourceToOrigin) / fan.sourceToDetector : detectorSpacing;
}
