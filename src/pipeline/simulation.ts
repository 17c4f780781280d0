import type { Simulation } from "../contract/simulation.ts";
import { encodeNpz } from "../formats/index.ts";
import { type SimulatedScan, simulate } from "../simulate/index.ts";
import type { PipelineOptions } from "./options.ts";

/** A phantom's sinogram, reference image and geometry in one file, which is a complete job by itself. */
export function encodeSimulation({ sinogram, reference, shapes, params }: SimulatedScan): Uint8Array {
  const { type, angles, angleUnit, unit, detectorShape, ...lengths } = params.geometry ?? {};
  const cone = shapes.sinogram.length > 2 && { cone: Number(type === "cone") };
  const scalars = Object.entries({
    ...lengths,
    ...params.image,
    ...cone,
    ...(detectorShape && { curved: 1 }),
  } as Record<string, number>);
  const degrees = Float64Array.from(angles as number[]);
  return encodeNpz({
    sinogram: { shape: shapes.sinogram, values: sinogram },
    reference: { shape: shapes.reference, values: reference },
    angles: { shape: [degrees.length], values: degrees },
    ...Object.fromEntries(
      scalars.map(([name, value]) => [name, { shape: [], values: Float64Array.of(value) }]),
    ),
  });
}

export async function simulateToNpz(request: Simulation, { limits }: PipelineOptions): Promise<Uint8Array> {
  return encodeSimulation(simulate(request, limits));
}
