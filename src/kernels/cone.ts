/** The cone's kernels take the planes of a volume, and the detectors of a frame, in bands of so many. */
export const CONE_BAND = 16;
/** The most columns along a side of a tile. */
export const MOST_TILE = 8;
/**
 * A cone beam, with lengths counted in pixels. In the arena it is these numbers as float64. A tile whose middle lies at
 * the depth `source` · s along the central ray meets row r at the slice centerSlice + s · zoom · (r − centerRow), with each view's own centerSlice.
 *
 * A *table* holds the rays of one view, with ray (d, r) at d · rowStride + r.
 */
export const coneFields = [
  /** From the source to the axis. */
  "source",
  /** Within the plane, detector d lies at the tangent (d − center) · pitch from the central ray. */
  "detectors",
  "center",
  "pitch",
  /** Row r lies at the tangent (r − centerRow) · rise above it. */
  "rise",
  "rows",
  "rowStride",
  "centerRow",
  "zoom",
  /** Where the axis crosses a slice. Columns that lie further from it than `radius` are left out. */
  "axisRow",
  "axisColumn",
  "radius",
  /** The side of a tile, which is a power of two. */
  "tile",
  /** The words on either side of a detector's rows, and of a line of the scratch, that a resampling may read. */
  "gap",
  /** Each part has `scratchWords`: a line of slices for each detector and three more, `scratchStride` apart, between zeros. */
  "scratch",
  "scratchStride",
  "scratchWords",
  /** From one part's table of sums to the next. */
  "partWords",
] as const;
export type ConeRecord = Record<(typeof coneFields)[number], number>;

export const coneViewFields = ["cos", "sin", "centerSlice", "table"] as const;
