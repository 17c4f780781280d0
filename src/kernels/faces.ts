/** The kernels take the lines of a face in bands of so many. */
export const FACE_BAND = 16;

/** A ray steps along z only if it climbs more slices than this for each step along x or y, since that needs a turned copy of the volume. */
export const STEEP = 1.5;

/** The lines of zeros on either side of a face, which the rays at its rim may touch. */
export const FACE_RIM = 3;

/**
 * A *face* is a lattice of rays that step along one axis of the grid. It meets every plane across that axis in a scaled and shifted copy of
 * itself. In the plane that lies `ahead` of `plane`, its ray (u, v) meets the voxels' line and the place within it
 *
 *     firstLine + lineDrift · ahead + step · u   and   first + drift · ahead + step · v,   with step = 1 + growth · ahead.
 *
 * In the arena it is these numbers as float64.
 */
export const faceFields = [
  /** Ray (u, v) is at table + u · stride + v. A face without lines is absent. */
  "table",
  "stride",
  "lines",
  "length",
  "plane",
  "firstLine",
  "lineDrift",
  "first",
  "drift",
  "growth",
  /** The planes that it passes through. */
  "from",
  "to",
  /** How the voxels lie, as planes of lines. */
  "planeStride",
  "lineStride",
  "voxelLines",
  "voxelLength",
  /** Each part has a band of lines of voxels here, between zeros. */
  "scratch",
  "scratchStride",
] as const;

export type FaceRecord = Record<(typeof faceFields)[number], number>;

/** For a face along x, y or z: the axis across its lines, and the one within them. */
export const FACE_AXES = [
  [1, 2],
  [0, 2],
  [1, 0],
] as const;
