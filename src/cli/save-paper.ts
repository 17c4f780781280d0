import { mkdir } from "node:fs/promises";
import { join } from "node:path";
import { contenders, type Experiment, experiments } from "../paper/experiments.ts";
import { figuresOf } from "../paper/figures.ts";
import { type RowOutcome, runExperiment } from "../paper/run.ts";
import { legend, tableOf } from "../paper/tables.ts";
import { CommandError, systemReason } from "./failure.ts";
import { noteSlowKernel } from "./kernel.ts";
import { checkOutputs } from "./output-checks.ts";
import { saveFile } from "./output-file.ts";
import { progressBar } from "./progress-bar.ts";
import { reportResult } from "./report.ts";
import { readComputeSettings } from "./settings.ts";

function resultsOf({ table, sigma }: Experiment, outcomes: RowOutcome[]): object[] {
  return outcomes.flatMap(({ printed: { views }, runs }) =>
    runs.map(({ contender, metrics: { rmse, iterations, stopReason }, seconds }) => ({
      table,
      sigma,
      views,
      method: contender,
      rmse,
      iterations,
      stopReason,
      seconds,
    })),
  );
}

/** Runs the experiments, prints each table when it is done, and saves the tables with their figures. */
export async function savePaper({
  output,
  table,
  json,
}: {
  output: string;
  table?: string;
  json?: boolean;
}): Promise<void> {
  const { kernel } = readComputeSettings(process.env);
  await mkdir(output, { recursive: true }).catch((error) => {
    throw new CommandError(
      "output",
      "unwritable-output",
      `Cannot make the folder ${output}: ${systemReason(error)}.`,
    );
  });
  const path = join(output, "report.md");
  await checkOutputs([path]);
  noteSlowKernel(kernel);

  const chosen = experiments.filter(
    (experiment) => table === undefined || experiment.table === Number(table),
  );
  const total = contenders.length * chosen.flatMap(({ rows }) => rows).length;
  const report = ["# The paper's experiments", legend];
  const results: object[] = [];
  const bar = progressBar("paper");
  let begun = 0;
  for (const experiment of chosen) {
    const outcomes = runExperiment(experiment, { kernel }, (name) => bar.update(begun++ / total, name));
    const cells = tableOf(outcomes);
    bar.close();
    if (!json) console.log(`${experiment.title}\n\n${cells}\n`);
    report.push(`## ${experiment.title}`, cells);
    results.push(...resultsOf(experiment, outcomes));
    for (const [kind, svg] of Object.entries(await figuresOf(experiment, outcomes))) {
      const name = `${experiment.id}-${kind}.svg`;
      await saveFile(join(output, name), svg);
      report.push(`![${kind}](${name})`);
    }
  }
  await saveFile(path, `${report.join("\n\n")}\n`);
  reportResult(json, { output, results }, `${legend}\nWrote ${path} and its figures.`);
}
