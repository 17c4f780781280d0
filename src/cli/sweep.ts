import { basename } from "node:path";
import { type Command, InvalidArgumentError, Option } from "commander";
import type { Params } from "../contract/params.ts";
import { patchParams } from "../contract/params-patch.ts";
import { decimalNumber } from "../contract/text.ts";
import { graded } from "../contract/warnings/index.ts";
import { CommandError, exitCodeHelp } from "./failure.ts";
import { interruption } from "./interrupt.ts";
import { forceFlag } from "./output-checks.ts";
import { formatOf } from "./output-file.ts";
import { progressBar } from "./progress-bar.ts";
import { printable, reportResult, reportWarnings } from "./report.ts";
import { addComputeOptions, checkRunOutputs, type RunOptions } from "./run-options.ts";
import { checkSweepSize, saveSweep } from "./save-sweep.ts";
import { addScanArguments, readScanArguments } from "./scan-arguments.ts";
import { type TrialSlice, withTrials } from "./trials.ts";

interface Variable {
  in(params: Params): number;
  patch(value: number): object;
  /** The values to try unless others are given. */
  around(value: number, params: Params): number[];
}

const variables = {
  center: {
    in: ({ geometry }) => Number(geometry?.center),
    patch: (center) => ({ geometry: { center } }),
    around: (center, { input }) =>
      [-4, -2, -1, -0.5, 0, 0.5, 1, 2, 4].map((step) => center + step * (input?.bin ?? 1)),
  },
  smoothing: {
    in: ({ algorithm }) => Number(algorithm?.smoothing),
    patch: (smoothing) => ({ algorithm: { smoothing } }),
    around: (smoothing) => [1 / 4, 1 / 2, 1, 2, 4, 8].map((factor) => factor * smoothing),
  },
} satisfies Record<string, Variable>;

interface Options extends RunOptions {
  vary: keyof typeof variables;
  values?: number[];
}

const maxValues = 100;

const examples = `Examples:
  proxtomo sweep scan/ -o centres.png
  proxtomo sweep scan.h5 --values 290:300:0.5 --slices 100 -o centres.tiff
  proxtomo sweep scan.h5 --vary smoothing --center 295.8 -o smoothings.png`;

export function addSweepCommand(program: Command): void {
  const command = program
    .command("sweep")
    .description(
      "Reconstruct one slice with several centres or smoothings. It takes the flags of reconstruct.",
    )
    .requiredOption(
      "-o, --output <file>",
      "A .png with the images side by side, or a .tiff or .npy with a page each.",
    )
    .addOption(
      new Option("--vary <what>", "What to change.").choices(Object.keys(variables)).default("center"),
    )
    .option(
      "--values <list>",
      "A,B,C or FIRST:LAST:STEP. Default: around what reconstruct would take.",
      valueList,
    )
    .option(...forceFlag)
    .addHelpText("after", `\n${examples}\n\n${exitCodeHelp}`)
    .action(sweep);
  addComputeOptions(command);
  addScanArguments(command);
}

/** Without the digits that adding steps leaves behind. */
const tidy = (value: number): number => Number(value.toPrecision(12));

function valueList(text: string): number[] {
  const isRange = text.includes(":");
  const words = text.split(isRange ? ":" : ",").map((word) => word.trim());
  const [first, last, step = 1, ...more] = words.map(Number);
  const count = isRange ? Math.floor(tidy((last - first) / step)) + 1 : words.length;
  if (!words.every((word) => decimalNumber.test(word)) || (isRange && more.length > 0) || !(count >= 1))
    throw new InvalidArgumentError(
      "Write numbers with commas, such as 0.5,1,2, or FIRST:LAST:STEP, such as 290:300:0.5.",
    );
  if (count > maxValues)
    throw new InvalidArgumentError(`A sweep takes at most ${maxValues} values. Take larger steps.`);
  return isRange ? Array.from({ length: count }, (_, i) => tidy(first + i * step)) : words.map(Number);
}

function requireOneSlice({ input }: Params): void {
  const { start = 0, stop = 0, step = 1 } = input?.slices ?? { stop: 1 };
  if (stop !== start + 1 || step < 0)
    throw new CommandError(
      "usage",
      "usage",
      "A sweep shows one slice. Give --slices one index, or leave it out for the middle one.",
    );
}

async function sweep(paths: string[], options: Options): Promise<void> {
  const { output, vary } = options;
  const variable: Variable = variables[vary];
  const format = formatOf(output, ["png", "tiff", "npy"]);
  const scan = await readScanArguments(paths, options);
  requireOneSlice(scan.params);
  for (const value of options.values ?? []) patchParams(scan.params, variable.patch(value));
  await checkRunOutputs(scan, [output], options);

  const bar = progressBar(printable(basename(scan.paths.sinogram[0])));
  const { usual, trials } = await withTrials(scan, options, interruption(), async (tryOut) => {
    const usual = await tryOut(scan.params, () => bar.update(0, "the first image"));
    const own = variable.in(usual.resolved);
    if (Number.isNaN(own))
      throw new CommandError(
        "usage",
        "usage",
        `This method and preset have no ${vary}. Leave out --method and --preset.`,
      );
    const values = options.values ?? variable.around(own, usual.resolved).map(tidy);
    const size = usual.resolved.image?.size;
    checkSweepSize(values.length, usual.imageShape);
    const trials: (TrialSlice & { value: number })[] = [];
    for (const [done, value] of values.entries()) {
      // Another centre might get another size, and the images are to be compared.
      const params = patchParams(scan.params, { ...variable.patch(value), image: { size } });
      const report = (fraction: number): void =>
        bar.update((done + fraction) / values.length, `${vary} ${value}`);
      trials.push({ ...(value === tidy(own) ? usual : await tryOut(params, report)), value });
    }
    return { usual, trials };
  }).finally(bar.close);
  await saveSweep(output, format, vary, trials);

  const warnings = reportWarnings(graded(usual.warnings));
  const rows = trials.map(({ value, metrics }) => ({
    value,
    unexplained: metrics.slices[0].fit?.unexplained,
  }));
  const [slice] = usual.grid.sliceNumbers;
  const lines = rows.map(({ value, unexplained }) => {
    const fit =
      unexplained === undefined ? "" : `: ${(100 * unexplained).toPrecision(3)} % of the data unexplained`;
    return `  --${vary} ${value}${fit}${value === tidy(variable.in(usual.resolved)) ? " (taken by default)" : ""}`;
  });
  reportResult(
    options.json,
    { output, vary, slice, trials: rows, resolved: usual.resolved, warnings },
    [`Wrote ${output}: slice ${slice} with`, ...lines].join("\n"),
  );
}
