// One scan's way to its output, here or on a service.
import { basename, dirname, resolve } from "node:path";
import { type GreyWindow, mapParts } from "../contract/arrays.ts";
import {
  checkWindow,
  type OutputFormat,
  type OutputKind,
  outputKindOf,
  windowFor,
} from "../contract/output-formats.ts";
import { imageFactsOf } from "../contract/outputs.ts";
import { middleSlice } from "../contract/plan.ts";
import type { Warning } from "../contract/problem.ts";
import type { RecipeContent } from "../contract/recipe.ts";
import { verdictOn } from "../contract/verdict.ts";
import { graded, warning } from "../contract/warnings/index.ts";
import { type CommandResult, type CommandTask, directFormats, type Target } from "./command-task.ts";
import { CommandError } from "./failure.ts";
import { withLocalScan } from "./local-scan.ts";
import { checkOutputFolder } from "./output-checks.ts";
import { saveJson, Unplaced, withDraft, writeAtomically } from "./output-file.ts";
import { progressBar } from "./progress-bar.ts";
import { printable, reportWarnings } from "./report.ts";
import { checkRunOutputs, computeSettingsOf, type RunOptions } from "./run-options.ts";
import { type NamedScan, titleOf } from "./scan-arguments.ts";
import { summarize, withHistoriesOnce } from "./summary.ts";

/** `output` is empty if the service delivers the image, and nothing is written here. */
export interface OneOptions extends RunOptions {
  format?: OutputFormat;
  window?: Partial<GreyWindow>;
  metrics?: string;
}

export interface OneResult {
  /** For programs, and for people. */
  json: object;
  line: string;
  recipe: RecipeContent;
}

export function kindOf({ output, format, window = {} }: OneOptions): OutputKind {
  let kind: OutputKind;
  try {
    kind = output ? outputKindOf(output, format, "--format") : { format: "npy", isFolder: false };
  } catch (error) {
    throw new CommandError("usage", "unknown-output-format", (error as Error).message);
  }
  checkWindow(kind.format, window);
  return kind;
}

export async function reconstructOne(
  scan: NamedScan,
  options: OneOptions,
  signal: AbortSignal,
): Promise<OneResult> {
  const started = performance.now();
  const { output, window } = options;
  const { format, isFolder } = kindOf(options);
  await checkRunOutputs(scan, [(!isFolder && output) || undefined, options.metrics], options);
  if (isFolder) await checkOutputFolder(output);

  const bar = progressBar(printable(basename(scan.paths.sinogram[0])));
  const sources = mapParts(scan.paths, (list) => resolve(list.length > 1 ? dirname(list[0]) : list[0]));
  const target = {
    format,
    isFolder,
    name: titleOf(scan),
    sources,
    window,
    greyScale: scan.greyScale,
    signal,
    onProgress: bar.update,
  };
  const runTo = (path: string): Promise<CommandResult> => run(scan, { ...target, path }, options);
  const {
    recipe,
    greyScale: _,
    ...outcome
  } = await (output ? writeAtomically(output, runTo) : runTo("")).finally(bar.close);
  if (options.metrics) await saveJson(options.metrics, outcome.metrics);

  const own = format === "png" ? stackWarnings(outcome.imageShape) : [];
  const warnings = reportWarnings(graded([...outcome.warnings, ...own]));
  const seconds = (performance.now() - started) / 1000;
  const shape = format === "png" ? outcome.imageShape.slice(-2) : outcome.imageShape;
  const written = [output, ...(outcome.deliveries ?? []).map(({ to }) => to)].filter(Boolean).join(" and ");
  const metrics = withHistoriesOnce(outcome.metrics);
  return {
    json: { ...(output && { output }), ...outcome, metrics, warnings, verdict: verdictOn(warnings), seconds },
    line: `Wrote ${written}: ${shape.join(" × ")}, ${summarize(outcome)}, in ${seconds.toFixed(1)} s.`,
    recipe,
  };
}

const isDirect = (format: OutputFormat): format is CommandTask["format"] =>
  directFormats.some((own) => own === format);

async function run(
  scan: NamedScan,
  target: Target & OutputKind,
  options: OneOptions,
): Promise<CommandResult> {
  const { format, name, sources } = target;
  if (options.server !== undefined && !target.isFolder) {
    const { reconstructRemotely } = await import("./reconstruct-remotely.ts");
    return reconstructRemotely(scan, target, options.server);
  }
  if (isDirect(format)) {
    const { reconstructLocally } = await import("./reconstruct-locally.ts");
    const settings = await computeSettingsOf(options);
    return withLocalScan(scan, (submission) =>
      reconstructLocally({ ...target, format, submission }, settings),
    );
  }
  const convertFrom = async (path: string): Promise<CommandResult> => {
    const exact = { ...target, path, format: "npy", becomes: format, isFolder: false } as const;
    const result = await run(scan, exact, options);
    const [height, width] = result.imageShape.slice(-2);
    try {
      const facts = imageFactsOf({
        ...result,
        name,
        sources,
        height,
        width,
        metadata: scan.params.job?.metadata,
      });
      const image = { ...facts, window: windowFor(format, result.greyScale, target.window) };
      await (await import("./convert.ts")).convert(path, image, { ...target, format });
    } catch (error) {
      throw target.signal.aborted ? error : new Unplaced(path, error);
    }
    return result;
  };
  return withDraft(options.output, convertFrom, "npy");
}

function stackWarnings(imageShape: number[]): Warning[] {
  if (imageShape.length < 3) return [];
  const [slices] = imageShape;
  return [warning("png-of-a-stack", { slice: middleSlice(slices), slices })];
}
