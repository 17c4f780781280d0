import type { Equations } from "../equations.ts";
import { LEAST_COLUMN_SUM, type Operator, type OperatorKind } from "./operator.ts";

/** A multiplicative update cannot leave 0, so pixels are held at this share of the start value or above. */
const FLOOR = 1e-6;

/** x ← x · Aᵀ(b / Ax) / Aᵀ1, with negative data taken as 0. λ scales the step. */
function emOn(equations: Equations): Operator {
  const { projector, workspace, data, predicted, weights } = equations;
  const ratios = new Float32Array(data.length);
  const columnSums = workspace.image();
  const factors = workspace.image();
  let mass = 0;
  for (const views of equations.pages()) {
    projector.back(weights.map(Math.sign), columnSums, views);
    mass += data.reduce((sum, value, ray) => sum + Math.sign(weights[ray]) * Math.max(value, 0), 0);
  }
  // The uniform image whose projections add up to the data's sum.
  const level = mass && mass / columnSums.values.reduce((sum, value) => sum + value, 0);

  return {
    start: (x) => workspace.overLines("clamp", x.address, x.address, level, level, 0),
    apply(x, relaxation) {
      workspace.overLines("clamp", x.address, x.address, FLOOR * level, Number.POSITIVE_INFINITY, 0);
      factors.values.fill(0);
      for (const views of equations.pages()) {
        projector.forward(x, predicted, views);
        equations.note(views);
        for (let ray = 0; ray < data.length; ray++)
          ratios[ray] = weights[ray] > 0 ? Math.max(data[ray], 0) / Math.max(predicted[ray], FLOOR) : 0;
        projector.back(ratios, factors, views);
      }
      const [pixels, gathered, sums] = [x.values, factors.values, columnSums.values];
      for (let n = 0; n < pixels.length; n++) {
        pixels[n] *= Math.max(0, 1 + relaxation * (gathered[n] / Math.max(sums[n], LEAST_COLUMN_SUM) - 1));
      }
    },
  };
}

export const em: OperatorKind = { buffers: 2, gain: (_, views) => 1 / views, make: emOn };
