import type { Params } from "../contract/params.ts";
import type { Simulation } from "../contract/simulation.ts";
import { encodeNpy, tiffHeader } from "../formats/index.ts";
import { encodeSimulation } from "../pipeline/index.ts";
import { simulate } from "../simulate/index.ts";
import { formatOf, saveFile, saveJson } from "./output-file.ts";
import { readComputeSettings } from "./settings.ts";

interface Outputs {
  output: string;
  saveReference?: string;
  saveParams?: string;
}

export async function saveSimulation(
  request: Simulation,
  { output, saveReference, saveParams }: Outputs,
): Promise<{ shape: number[]; params: Params }> {
  const { limits } = readComputeSettings(process.env);
  const scan = simulate(request, limits);
  const { sinogram, reference, shapes, geometry, params } = scan;
  const { detectorSpacing, pixelSize } = geometry;
  const shape = shapes.sinogram;

  if (/\.npz$/i.test(output)) await saveFile(output, encodeSimulation(scan));
  else await saveArray(output, shape, sinogram, detectorSpacing);
  if (saveReference) await saveArray(saveReference, shapes.reference, reference, pixelSize);
  if (saveParams) await saveJson(saveParams, params);
  return { shape, params };
}

function saveArray(path: string, shape: number[], values: Float32Array, pixelSize: number): Promise<void> {
  if (formatOf(path, ["npy", "tiff"]) === "npy") return saveFile(path, encodeNpy(shape, values));
  const [size, height, slices = 1] = [...shape].reverse();
  const header = tiffHeader({ size, height, slices, pixelSize });
  return saveFile(path, header, new Uint8Array(values.buffer, values.byteOffset, values.byteLength));
}
