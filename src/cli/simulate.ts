import type { Command } from "commander";
import { phantomNames, Simulation } from "../contract/simulation.ts";
import { addFlags, collectFlags, type Flag, numberOrText } from "./flags.ts";
import { fileOf } from "./input-file.ts";
import { checkOutputs, forceFlag } from "./output-checks.ts";
import { formatOf } from "./output-file.ts";
import { geometryFlags } from "./param-flags.ts";
import { reportResult } from "./report.ts";

interface Options {
  output: string;
  saveReference?: string;
  saveParams?: string;
  params?: string;
  json?: boolean;
  force?: boolean;
}

const flagGroups: Record<string, Flag[]> = {
  "Phantom:": [
    {
      usage: "--phantom <name>",
      key: "phantom",
      help: `One of ${phantomNames.join(", ")}. Default: the first. Ellipses or ellipsoids of your own go in --params.`,
    },
    { usage: "--size <pixels>", key: "image.size", help: "Pixels along a side. Default: 256." },
    { usage: "--pixel-size <length>", key: "image.pixelSize", help: "A pixel's width. Default: 2 / size." },
    {
      usage: "--depth <slices>",
      key: "image.depth",
      help: "The slices of a helix or a laminography. Default: as many as its size.",
    },
  ],
  "Scan:": [
    { usage: "--views <count>", key: "views" },
    { usage: "--detectors <count>", key: "detectors" },
    { usage: "--rows <count>", key: "rows" },
    { usage: "--projection <kind>", key: "projection" },
    ...geometryFlags.map((flag) => ({ ...flag, hasOwnDefault: true })),
  ],
  "Noise:": [
    {
      usage: "--sigma <deviation>",
      key: "noise",
      help: "Gaussian noise on the line integrals.",
      parse: (text) => ({ type: "gaussian", sigma: numberOrText(text) }),
    },
    {
      usage: "--photons <count>",
      key: "noise",
      help: "Poisson noise, with these mean counts in an open ray.",
      parse: (text) => ({ type: "poisson", photons: numberOrText(text) }),
      conflicts: "sigma",
    },
    { usage: "--seed <integer>", key: "seed" },
  ],
};

const examples = `Examples:
  proxtomo simulate
  proxtomo simulate -o noisy.npz --size 512 --views 90 --sigma 0.01
  proxtomo simulate -o fan.npz --geometry fan --source-to-origin 4 --source-to-detector 8 --angle-range 0:360
  proxtomo simulate -o cone.npz --geometry cone --source-to-origin 4 --source-to-detector 8 --size 128
  proxtomo simulate -o helix.npz --source-to-origin 4 --source-to-detector 8 --size 96 --helix-feed 0.5
  proxtomo simulate -o slanted.npz --size 96 --slant 30
  proxtomo simulate -o disc.npy --save-params disc.json --params '{"phantom": [{"value": 1, "a": 0.5, "b": 0.5}]}'`;

export function addSimulateCommand(program: Command): void {
  const command = program
    .command("simulate")
    .description(
      "Make a phantom and its sinogram. An .npz holds both and the geometry, so it is a whole job.",
    )
    .option("-o, --output <file>", "An .npz, or the sinogram alone as .npy or .tiff.", "phantom.npz")
    .option("--save-reference <file>", "Also save the phantom's image, as .npy or .tiff.")
    .option("--save-params <file>", "Also save the geometry, as JSON for `reconstruct --params`.")
    .option("--params <json|file>", "The body of POST /v1/simulations. Flags take precedence.")
    .option("--json", "Print the result, or the error, as one JSON object.")
    .option(...forceFlag)
    .addHelpText("after", `\n${examples}`)
    .action(simulate);
  for (const [heading, flags] of Object.entries(flagGroups)) addFlags(command, heading, Simulation, flags);
}

async function simulate(options: Options): Promise<void> {
  const { output, saveReference, saveParams } = options;
  formatOf(output, ["npz", "npy", "tiff"]);
  if (saveReference !== undefined) formatOf(saveReference, ["npy", "tiff"]);
  const request = await collectFlags(Simulation, Object.values(flagGroups).flat(), options);
  await checkOutputs([output, saveReference, saveParams], {
    inputs: fileOf(options.params),
    force: options.force,
  });

  const { saveSimulation } = await import("./save-simulation.ts");
  const { shape, params } = await saveSimulation(request, options);
  const written = [output, saveReference, saveParams].filter(Boolean).join(", ");
  const rows = shape.length > 2 ? `${shape[1]} rows × ` : "";
  reportResult(
    options.json,
    { output, shape, params },
    `Wrote ${written}: ${shape[0]} views × ${rows}${shape.at(-1)} detectors.`,
  );
}
