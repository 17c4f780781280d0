// All that the calibration can change about a row. View v of the row is taken to read
//
//     offsets[v] + stripes[d] + gains[v] · h⁻¹(A·x)(d − shifts[v]),   with h(p) = p + bend · p²
//
// where A has the angles, the centre and the fan, and x has grown by swellings[v].
// Values are shares of the copy's signal, and lengths are the row's detectors.

const sizes = (views: number, detectors: number) => ({
  center: 1,
  /** The detector's width over its distance from the source: 0 for a parallel beam, and negative to turn the other way. */
  fanWidth: 1,
  bend: 1,
  /** In radians. */
  angles: views,
  /** What each view adds to its angle by itself. */
  wobbles: views,
  shifts: views,
  /** The share by which the object is wider. */
  swellings: views,
  gains: views,
  offsets: views,
  /** For each detector of the copy. */
  stripes: detectors,
});

export type Quantity = keyof ReturnType<typeof sizes>;
/** The quantities that have a value for each view. */
export type Course = "wobbles" | "shifts" | "swellings" | "gains" | "offsets";
/** What is added to some of a model's quantities. */
export type Change = Partial<Record<Quantity, Float64Array>>;

export interface Model extends Record<Quantity, Float64Array> {
  /** Whether the image may be negative. */
  isSigned: boolean;
  /** Whether the image reaches beyond what the detector sees. */
  isWide: boolean;
  /** Whether nobody stated the centre, so that it follows any other change. */
  isCenterOpen: boolean;
  /** The order in which a trial visited the views. Small changes keep it, so that the residual follows them smoothly. */
  order?: number[];
}

/** A model in which nothing is wrong with the values. */
export function soundModel(
  given: Pick<Model, "angles" | "isSigned" | "isWide" | "isCenterOpen"> &
    Record<"center" | "fanWidth", number>,
  detectors: number,
): Model {
  const zeros = Object.entries(sizes(given.angles.length, detectors)).map(([name, length]) => [
    name,
    new Float64Array(length),
  ]);
  const model: Model = {
    ...Object.fromEntries(zeros),
    ...given,
    center: Float64Array.of(given.center),
    fanWidth: Float64Array.of(given.fanWidth),
  };
  model.gains.fill(1);
  return model;
}

/** Quantities plus `share` times a change. */
export function changed<Some extends Change>(some: Some, change: Change, share = 1): Some {
  const sums = Object.entries(change).map(([name, steps]) => [
    name,
    steps.map((step, i) => (some[name as Quantity]?.[i] ?? 0) + share * step),
  ]);
  return { ...some, ...Object.fromEntries(sums) };
}
