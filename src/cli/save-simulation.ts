import type { Params } from "../contract/params.ts";
import type { Simulation } from "../contract/simulation.ts";
import { npyHeader, tiffHeader } from "../formats/index.ts";
import { asResult, type OwnFile } from "../formats/own-files.ts";
import { asciiJson, program } from "../formats/write/record.ts";
import { viewOf } from "../formats/write/segments.ts";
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
  const { sinogram, reference, shapes, params } = scan;
  const [{ detectorSpacing = 1 } = {}, { pixelSize = 1 } = {}] = [params.geometry, params.image];
  const shape = shapes.sinogram;

  if (/\.npz$/i.test(output)) await saveFile(output, encodeSimulation(scan));
  else await saveArray(output, "scan", shape, sinogram, detectorSpacing);
  if (saveReference) await saveArray(saveReference, "result", shapes.reference, reference, pixelSize);
  if (saveParams) await saveJson(saveParams, params);
  return { shape, params };
}

function saveArray(
  path: string,
  kind: OwnFile,
  shape: number[],
  values: Float32Array,
  pixelSize: number,
): Promise<void> {
  if (formatOf(path, ["npy", "tiff"]) === "npy")
    return saveFile(path, kind === "result" ? asResult(npyHeader(shape)) : npyHeader(shape), viewOf(values));
  const [size, height, slices = 1] = [...shape].reverse();
  const { name, version } = program;
  const notes = kind === "result" ? { [name]: asciiJson({ program: name, version }) } : {};
  const header = tiffHeader({ size, height, slices, pixelSize, software: `${name} ${version}`, notes });
  return saveFile(path, header, viewOf(values));
}
