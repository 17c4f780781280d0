import type { AlgorithmParams } from "../../contract/algorithm-params.ts";
import { projectionOf } from "../../projectors/images.ts";
import type { Projector } from "../../projectors/projector.ts";
import { Equations, type Measurement } from "../equations.ts";
import { Loop } from "../loop.ts";
import { withDefaults } from "../settings.ts";
import { beginningOf } from "../start.ts";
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
  return (changes) =>
    projector.workspace.arena.scoped(() => {
      const settings = withDefaults({ ...resolved, ...changes });
      const { write, refines } = beginningOf(equations, settings);
      const loop = new Loop(equations, settings, refines);
      const state = loop.start(write);
      while (!state.stopReason) loop.step(state);
      const x = loop.imageOf(state.x);
      const projection = projectionOf(projector, x, held).map((value) => value * equations.dataUnit);
      return {
        image: equations.pixelsOf(x, projector.grid),
        projection,
      };
    });
}
