import type { Simulation } from "../contract/simulation.ts";
import { encodeNpz } from "../formats/index.ts";
import { type SimulatedScan, simulate } from "../simulate/index.ts";
import type { PipelineOptions } from "./options.ts";

/** A phantom's sinogram, reference image and geometry in one file, which is a complete job by itself. */
export function encodeSimulation({
  sinogram,
  reference,
  shapes,
  geometry,
  stack,
  params,
}: SimulatedScan): Uint8Array {
  const { angles, detectorSpacing, center, pixelSize, size, fan } = geometry;
  const rows = stack && {
    rowSpacing: stack.rowSpacing,
    centerRow: stack.centerRow,
    tilt: stack.tilt,
    cone: Number(stack.isCone),
  };
  const scalars = Object.entries({ detectorSpacing, center, pixelSize, size, ...fan, ...rows });
  const degrees = Float64Array.from(params.geometry?.angles as number[]);
  return encodeNpz({
    sinogram: { shape: shapes.sinogram, values: sinogram },
    reference: { shape: shapes.reference, values: reference },
    angles: { shape: [angles.length], values: degrees },
    ...Object.fromEntries(
      scalars.map(([name, value]) => [name, { shape: [], values: Float64Array.of(value) }]),
    ),
  });
}

export async function simulateToNpz(request: Simulation, { limits }: PipelineOptions): Promise<Uint8Array> {
  return encodeSimulation(simulate(request, limits));
}
