import type { InputParams } from "../contract/scan-params.ts";
import type { Scan } from "../scan/scan.ts";
import type { Row, SinogramStep } from "./step.ts";

/** Puts NaN for the marks of gaps, and puts back the counts that overflowed into negative values. In place. */
export function unwrap(
  values: Float32Array,
  { wrapAround = 0, gapValues = [] }: InputParams = {},
): Float32Array {
  for (const mark of gapValues.map(Math.fround))
    for (let i = values.indexOf(mark); i >= 0; i = values.indexOf(mark, i)) values[i] = Number.NaN;
  if (wrapAround) for (let i = 0; i < values.length; i++) if (values[i] < 0) values[i] += wrapAround;
  return values;
}

export function unwrapping({ params: { input = {} } }: Scan): SinogramStep | undefined {
  if (!input.wrapAround && !input.gapValues?.length) return undefined;
  const apply = (row: Row): Row => {
    for (const frames of [row.sinogram, row.flats, row.darks]) if (frames) unwrap(frames.values, input);
    return row;
  };
  return { domain: "sinogram", settings: [input.wrapAround, input.gapValues], apply };
}
