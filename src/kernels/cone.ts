/** The cone's kernels take the planes of a volume in bands of so many. */
export const CONE_BAND = 8;
/** Each part has so many buffers for a column, and so many zeros around each, for a resampling to overshoot. */
export const CONE_BUFFERS = 5;
export const CONE_GAP = 192;

/**
 * A cone beam, with lengths counted in pixels. In the arena it is these numbers as float64. A column of voxels at
 * the depth `source` · s along the central ray meets row r at the slice centerSlice + s · (r − centerRow).
 *
 * A *table* holds the rays of one view: ray (d, r) is at d · rowStride + r, and one spare detector follows.
 */
export const coneFields = [
  /** From the source to the axis. */
  "source",
  /** Within the plane, detector d lies at the tangent (d − center) · pitch from the central ray. */
  "detectors",
  "center",
  "pitch",
  "rows",
  "rowStride",
  "centerRow",
  "centerSlice",
  /** For each part, CONE_GAP words and then CONE_BUFFERS buffers that are `scratchStride` apart. */
  "scratch",
  "scratchStride",
] as const;
export type ConeRecord = Record<(typeof coneFields)[number], number>;

/** One view. `lengths` has each detector's depth per line of pixels that its rays cross, and then 16 zeros. */
export const coneViewFields = ["cos", "sin", "lengths"] as const;
export type ConeViewRecord = Record<(typeof coneViewFields)[number], number>;
