import type { Command } from "commander";
import type { Inspection } from "../contract/inspection.ts";
import { graded } from "../contract/warnings/index.ts";
import { describeInspection } from "./describe-inspection.ts";
import { CommandError, exitCodeHelp } from "./failure.ts";
import { checkOutputs } from "./output-checks.ts";
import { formatOf, saveFile } from "./output-file.ts";
import { reportResult, reportWarnings } from "./report.ts";
import { addScanArguments, type NamedScan, readScanArguments, type ScanOptions } from "./scan-arguments.ts";

const examples = `Examples:
  proxtomo inspect scan/
  proxtomo inspect scan/ --evidence fit.svg
  proxtomo inspect frames.npy --vectors orbit.txt --orbit orbit.svg
  proxtomo inspect scan.h5 --views ::4 --json
  proxtomo inspect /data/scans/tooth --in-place --server http://127.0.0.1:3000`;

export function addInspectCommand(program: Command): void {
  const command = program
    .command("inspect")
    .description(
      "Tell how a scan would be read, without reconstructing it. It takes the flags of reconstruct.",
    )
    .option(
      "--evidence <file>",
      "Also save an .svg of what the image leaves unexplained, and of each view's findings.",
    )
    .option("--orbit <file>", "Also save an .svg of the source's way, the detector and the volume.")
    .addHelpText("after", `\n${examples}\n\n${exitCodeHelp}`)
    .action(inspect);
  addScanArguments(command);
}

async function inspect(
  paths: string[],
  options: ScanOptions & { evidence?: string; orbit?: string },
): Promise<void> {
  const scan = await readScanArguments(paths, options);
  const asked = (["evidence", "orbit"] as const).flatMap((key) =>
    options[key] ? [{ key, path: options[key] }] : [],
  );
  for (const { path } of asked) formatOf(path, ["svg"]);
  await checkOutputs(asked.map(({ path }) => path));
  const inspection = await (options.server === undefined
    ? inspectHere(scan)
    : inspectThere(scan, options.server));
  for (const { key, path } of asked) {
    const url = key === "orbit" ? inspection.orbit : inspection.evidence?.picture;
    if (!url)
      throw new CommandError(
        "usage",
        "no-evidence",
        `This scan has no such picture: it may be too small, too empty or no plain circle. Leave out --${key}.`,
      );
    await saveFile(path, Buffer.from(url.split(",")[1], "base64"));
  }
  const warnings = reportWarnings(graded(inspection.warnings));
  reportResult(options.json, { ...inspection, warnings }, describeInspection(inspection));
}

async function inspectHere(scan: NamedScan): Promise<Inspection> {
  const { inspectScan } = await import("../pipeline/inspect.ts");
  const { withScan } = await import("../pipeline/open/open.ts");
  const { withLocalScan } = await import("./local-scan.ts");
  const { limits, kernel } = (await import("./settings.ts")).readComputeSettings(process.env);
  return withLocalScan(scan, (submission) =>
    withScan(submission, { limits }, (opened) => inspectScan(opened, { limits, kernel })),
  );
}

async function inspectThere(scan: NamedScan, server: string): Promise<Inspection> {
  const { connect, explained, greet, toSend } = await import("./service.ts");
  const client = connect(server);
  try {
    await greet(client);
    return (await client.inspect(...(await toSend(scan)))) as Inspection;
  } catch (error) {
    throw explained(error);
  }
}
