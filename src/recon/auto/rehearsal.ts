import type { AlgorithmParams } from "../../contract/algorithm-params.ts";
import { reordered } from "../../projectors/images.ts";
import type { Projector } from "../../projectors/projector.ts";
import { Equations, type Measurement } from "../equations.ts";
import { Loop } from "../loop.ts";
import { withDefaults } from "../settings.ts";
import { without } from "./held-out.ts";

/** An image of the projector's whole grid, and its projection in the views that it was not made from. */
export interface Rehearsed {
  image: Float32Array;
  projection: Float32Array;
}

/** Solves a sample without some of its views, under resolved parameters and any changes to them. It takes memory from the arena. */
export function rehearsal(
  projector: Projector,
  sample: Measurement,
  held: number[],
  resolved: AlgorithmParams,
): (changes: AlgorithmParams) => Rehearsed {
  const equations = new Equations(projector, without(projector, sample, held), withDefaults(resolved).bounds);
  // They are made when they are first needed, and must outlast each run.
  void equations.weights;
  return (changes) =>
    projector.workspace.arena.scoped(() => {
      const loop = new Loop(equations, withDefaults({ ...resolved, ...changes }));
      const state = loop.start();
      while (!state.stopReason) loop.step(state);
      const [x, projection] = [loop.imageOf(state.x), new Float32Array(sample.sinogram.length)];
      projector.forward(x, projection, held);
      equations.eachRay(held, (ray) => {
        projection[ray] *= equations.dataUnit;
      });
      return {
        image: equations.pixelsOf(x, projector.grid),
        projection: reordered(projector, projection, "out"),
      };
    });
}
