import { type Command, Option } from "commander";

const examples = `Examples:
  proxtomo paper
  proxtomo paper --table 1 -o table-1`;

export function addPaperCommand(program: Command): void {
  program
    .command("paper")
    .description(
      "Run the experiments of Luo, Zhang, Zhou and Song with TV-S, TV-PPS and auto, and print our figures beside theirs.",
    )
    .option("-o, --output <folder>", "Where the report and the figures go.", "paper-results")
    .addOption(new Option("--table <number>", "One table alone.").choices(["1", "2", "3", "4"]))
    .option("--json", "Print the results, or the error, as one JSON object.")
    .addHelpText("after", `\n${examples}`)
    .action(async (options) => (await import("./save-paper.ts")).savePaper(options));
}
