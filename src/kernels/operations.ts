/** A position in the arena, counted in 32-bit words. 0 stands for "none". */
export type Address = number;

/** Zeros between the lines of an image, so that a ray may overshoot an edge without a test. */
export const LINE_GAP = 80;
/** Zero slots around each run in the per-ray tables, for the same reason. */
export const RUN_GAP = 48;
/** Kernels take lines in bands; work is split only at multiples of this. */
export const BAND = 32;
/** FBP takes views in groups of so many. Its tables by view are filled up with zeros to a whole group. */
export const VIEW_GROUP = 32;
/** Gridding takes the columns of its grid in strips of so many. */
export const STRIP = 16;
/** A blur reaches at most so many voxels to each side. */
export const MOST_REACH = 8;
/** The most dual steps that one call of `tvSteps` fuses, in one plane and in several. */
export const MAX_FUSED_STEPS = { flat: 16, deep: 6 };

/**
 * A run is neighbouring rays of one view that step along the same axis. A *line* is a row of the image
 * (axis 0) or, once the image is transposed, a column (axis 1). Ray r crosses line i at the position
 *
 *     u(r, i) = (a + b·r + (c + e·r)·i) / (1 + g·r) = origins[slot + r] + slopes[slot + r]·i,
 *
 * which rises with r. In a parallel beam e = g = 0. In the arena a run is these numbers as float64.
 */
export const runFields = [
  "axis",
  "slot",
  "count",
  "origins",
  "slopes",
  /** The least and greatest distance between neighbouring rays along a line; 0 and ∞ if they cross. */
  "narrowest",
  "widest",
  "a",
  "b",
  "c",
  "e",
  "g",
  /** Four lines' worth of memory for each part. */
  "scratch",
] as const;
export type RunRecord = Record<(typeof runFields)[number], number>;

/** One part of an operation: the lines (or runs) from ≤ i < to of an image of a `ImageBox`. Sums come back as float64. */
type Operation<Args extends number[]> = (
  size: number,
  stride: number,
  from: number,
  to: number,
  part: number,
  lines: number,
  planes: number,
  planeStride: number,
  ...args: Args
) => number;

/** The arguments of each hot loop. A test holds loops/operations.h to these. */
export interface Arguments {
  /** Over runs: sums[slot + r] += Σᵢ line i interpolated at u(r, i), for the runs along `axis`. */
  project: [image: Address, runs: Address, axis: number, sums: Address];
  /** The transpose of `project`, applied to values[slot + r] · (1 + g·r). */
  backProject: [image: Address, runs: Address, count: number, axis: number, values: Address];
  /** Back-projects one run and then projects another, in one pass. Each part has sums of its own, from r = 0. */
  step: [image: Address, back: Address, values: Address, forward: Address, sums: Address, partStride: number];
  /**
   * Over planes: Kaczmarz's sweep through `count` runs, forward or backward. A visit is a run's record, start,
   * reversed and bandwidth, as uint32. The tables have `rays` for each plane, and `bands` as many for each lag.
   * Each part has twice `room` of the scratch.
   */
  sweepPlanes: [
    image: Address,
    visits: Address,
    count: number,
    direction: number,
    relaxation: number,
    data: Address,
    weights: Address,
    predicted: Address,
    bands: Address,
    rays: number,
    scratch: Address,
    room: number,
  ];
  /** Over runs: sums[slot + r] = ⟨ray r, ray r + lag⟩, for weights of 1 per line. */
  overlap: [runs: Address, lag: number, sums: Address];
  /**
   * Over groups of views, which are rows `pitch` apart: continues each view both ways by its end times `fade`,
   * and multiplies its spectrum by the scrambled `response`. The row becomes the view's *profile*: `length`
   * samples of the result from the detector `start` on, of which the first and the last are set to 0.
   */
  filterViews: [
    rows: Address,
    pitch: number,
    detectors: number,
    fade: Address,
    fadeLength: number,
    start: number,
    length: number,
    plan: Address,
    response: Address,
    scratch: Address,
  ];
  /**
   * image[i, j] += Σ each profile interpolated at (n + ni·i + nj·j) / d, over d², with d = w + wi·i + wj·j, or 1
   * unless `fan`. For each group of views, `matrices` has its n, then its ni, nj, w, wi and wj.
   */
  backProjectFiltered: [
    image: Address,
    rows: Address,
    pitch: number,
    length: number,
    views: number,
    matrices: Address,
    fan: number,
  ];
  /**
   * Over groups of views: replaces each profile by its spectrum times gains[k] · e^(2πik · phase), for k below
   * `samples`, with the real parts first. A view's spoke is its phase, down and across, in units of 2⁻³².
   */
  viewSpectra: [
    rows: Address,
    pitch: number,
    length: number,
    spokes: Address,
    gains: Address,
    samples: number,
    plan: Address,
    scratch: Address,
  ];
  /**
   * Over strips: spreads sample k of each spectrum around the frequency k · (down, across), and its conjugate
   * around the opposite one. Then transforms the columns into `halfway`, with line i times corrections[i].
   */
  gridColumns: [
    halfway: Address,
    rows: Address,
    pitch: number,
    views: number,
    spokes: Address,
    samples: number,
    plan: Address,
    corrections: Address,
    scratch: Address,
  ];
  /** Transforms the lines of `halfway` into the image, with column j times corrections[j]. */
  gridLines: [image: Address, halfway: Address, plan: Address, corrections: Address, scratch: Address];
  /**
   * Over bands of planes, in one pass: back-projects the tables of the first `backs` views, and then adds the projections along the next
   * `forwards` to theirs, of which each part has its own. Rays are measured in depth. Views that are `filtered` are back-projected as FDK
   * does.
   */
  conePass: [
    volume: Address,
    cone: Address,
    views: Address,
    backs: number,
    forwards: number,
    filtered: number,
  ];
  /**
   * Over bands of detectors: turns a frame, whose rows lie `pitch` apart, into a table. It is read up to a vector beyond each edge. Rays
   * are multiplied by their length for a unit of depth, unless they are `filtered`: then the first and the last row fill the gaps.
   */
  coneValues: [cone: Address, frame: Address, pitch: number, table: Address, filtered: number];
  /** Over bands of detectors: the frame of the parts' sums, times the rays' lengths. The sums are left zero. */
  coneTotals: [cone: Address, sums: Address, parts: number, frame: Address];
  /** Over bands of a face's lines: adds to each of its rays the volume, as that ray interpolates it in each plane. */
  projectOnFace: [volume: Address, face: Address];
  /** Over a face's planes: the transpose of that. A face that is `filtered` is interpolated at each voxel instead, over its step squared. */
  backProjectFace: [volume: Address, face: Address, filtered: number];
  /**
   * Over rows: interpolates each ray of a frame on the face of the axis and the sense that it runs most along, times its length from plane
   * to plane. There are six faces. The sheaf has, as float64, a voxel's sides in pixels, then a point and a direction for the step from row
   * to row, and for each ray of the first row.
   */
  readFaces: [faces: Address, sheaf: Address, detectors: number, frame: Address];
  /** Over rows, in one part: adds the transpose of that to the faces. */
  spreadOnFaces: [faces: Address, sheaf: Address, detectors: number, frame: Address];
  /** Over planes: copies a volume of columns into one of slices × rows × columns, or `back`. */
  turnVolume: [volume: Address, turned: Address, sliceStride: number, rowStride: number, back: number];
  /** Over the views of a sinogram, as are the next four: out = (counts − offsets) · scales, with those two for each detector. */
  normalize: [out: Address, counts: Address, offsets: Address, scales: Address];
  /** out = −log of the values, or NaN unless they are positive, normal and finite. With `halves`, it is of max(value, 0) + half. */
  logarithms: [out: Address, values: Address, halves: Address];
  /** Each view's least and greatest value, their sum and their number, NaN aside, as float64. */
  summarize: [out: Address, values: Address];
  /** The variance of each line integral for the photons of its detector's open ray. Two float64 gain the shadow's rays and their photons. */
  rayVariances: [out: Address, values: Address, open: Address, shadow: Address];
  /** out = usual / (variance + grain), from `floor` to 1. It returns the least. */
  weighRays: [out: Address, variances: Address, usual: number, grain: number, floor: number];
  transpose: [image: Address];
  /** out = a·x + b·y. */
  combine: [out: Address, a: number, x: Address, b: number, y: Address];
  /** x = a·x + b·last, and then last = c·x + d·last, in one pass. */
  extrapolate: [x: Address, last: Address, a: number, b: number, c: number, d: number];
  /** x += numerator / max(denominator, floor). Both are left zero. */
  addRatio: [x: Address, numerator: Address, denominator: Address, floor: number];
  /** out = x within [min, max], times the mask if there is one. */
  clamp: [out: Address, x: Address, min: number, max: number, mask: Address];
  /** Σ (x − y)², or Σ x² without y. */
  squaredDistance: [x: Address, y: Address];
  /**
   * out = keep · out + gain · G x, where out is not x. For each axis, `taps` has G's reach and then MOST_REACH + 1 weights from the
   * middle outward. Each part has 2 · MOST_REACH + 3 lines of the scratch, which are longer by 2 · MOST_REACH.
   */
  blur: [out: Address, keep: number, gain: number, x: Address, taps: Address, scratch: Address];
  /**
   * The mean of ∇x ∇xᵀ in each *cell* of two voxels a side. Its entries xx, xy and yy, and in several planes xz, yz and zz, become
   * images that lie `apart`. ∇ is weighted as in `variation`.
   */
  structure: [
    cells: Address,
    apart: number,
    cellStride: number,
    cellPlaneStride: number,
    x: Address,
    wx: number,
    wy: number,
    wz: number,
  ];
  /**
   * Over the lines of cells, whose images from the second on hold a matrix J. With s = scale / (1 + scale · trace J / limit), they become
   * S = (I + s·J)⁻¹, and the first image 1 / det S.
   */
  steer: [cells: Address, apart: number, deep: number, scale: number, limit: number];
  /**
   * Σ ‖∇x‖. A single plane leaves out its last row and column, and ignores the weights. In several, the differences
   * along a line, between lines and between planes are multiplied by wx, wy and wz.
   */
  variation: [x: Address, wx: number, wy: number, wz: number];
  /**
   * Dual steps toward argmin TV(y) + ‖y − x‖² / 2β within [min, max]. With q = β·p, so that nothing is
   * divided by β, each step is y = clamp(x − div q) and then
   *
   *     q = (q − τ∇y) · β / (β + τ‖∇y‖)         (Chambolle), or
   *     q = (q − τ∇y) · β / max(β, ‖q − τ∇y‖)   (projected).
   *
   * With `cells` from `steer`, TV is Σ √(∇yᵀ S ∇y). Then S∇y takes the place of ∇y, and a norm is √(vᵀ S⁻¹ v).
   * ∇ is weighted as in `variation`. With several planes, a voxel's β is multiplied by a factor for its plane and one
   * for its column. The steps run as a wavefront down the lines, so that they share the cache. A part can only do a
   * trapezoid, one line narrower at each step; a second call with `seam` fills the gap above each part.
   */
  tvSteps: [
    y: Address,
    x: Address,
    qx: Address,
    qy: Address,
    qz: Address,
    wx: number,
    wy: number,
    wz: number,
    byPlane: Address,
    byColumn: Address,
    beta: number,
    tau: number,
    min: number,
    max: number,
    projected: number,
    steps: number,
    seam: number,
    cells: Address,
    apart: number,
    cellStride: number,
    cellPlaneStride: number,
  ];
}

export type OperationName = keyof Arguments;
export type Operations = { [Name in OperationName]: Operation<Arguments[Name]> };
