import { readFile } from "node:fs/promises";
import { decodeNpy } from "../client/npy.ts";
import type { Params } from "../contract/params.ts";
import { paramsToRun } from "../jobs/store/job-folder.ts";
import type { CommandResult, Target } from "./command-task.ts";
import { withLocalScan } from "./local-scan.ts";
import { withDraft } from "./output-file.ts";
import { computeSettingsOf, type RunOptions } from "./run-options.ts";
import { type NamedScan, titleOf } from "./scan-arguments.ts";

export interface TrialSlice extends CommandResult {
  image: Float32Array;
}

type TryOut = (params: Params, onProgress: Target["onProgress"]) => Promise<TrialSlice>;
type Run = (params: Params, target: Target & { format: "npy" }) => Promise<CommandResult>;

/** Lends a way to reconstruct one slice again and again, from one upload or one work folder. */
export function withTrials<T>(
  scan: NamedScan,
  options: RunOptions,
  signal: AbortSignal,
  use: (tryOut: TryOut) => Promise<T>,
): Promise<T> {
  const lend = (run: Run): Promise<T> =>
    use((params, onProgress) =>
      withDraft(options.output, async (path) => {
        const result = await run(params, { path, format: "npy", name: titleOf(scan), signal, onProgress });
        return { ...result, image: decodeNpy(new Uint8Array(await readFile(path)).buffer).values };
      }),
    );
  return options.server === undefined ? here(scan, options, lend) : there(scan, options.server, lend);
}

async function here<T>(scan: NamedScan, options: RunOptions, use: (run: Run) => Promise<T>): Promise<T> {
  const { reconstructLocally } = await import("./reconstruct-locally.ts");
  const { middleRowOf } = await import("../pipeline/open/trial.ts");
  const settings = await computeSettingsOf(options);
  return withLocalScan(scan, async (submission) => {
    const trialRow = scan.params.input?.slices ? undefined : await middleRowOf(submission, settings);
    return use((params, target) =>
      reconstructLocally(
        { ...target, submission: { ...submission, params: paramsToRun({ params, trialRow }) } },
        settings,
      ),
    );
  });
}

async function there<T>(scan: NamedScan, server: string, use: (run: Run) => Promise<T>): Promise<T> {
  const { reconstructRemotely, rerunRemotely } = await import("./reconstruct-remotely.ts");
  let uploaded: string | undefined;
  return use(async (params, target) => {
    if (uploaded) return rerunRemotely(uploaded, params, target, server);
    const result = await reconstructRemotely({ ...scan, params }, target, server, true);
    uploaded = result.id;
    return result;
  });
}
