#!/usr/bin/env node
import { createRequire } from "node:module";
import { Command, CommanderError } from "commander";
import { commands } from "./commands.ts";
import { describeFailure, exitCodeHelp, exitCodes } from "./failure.ts";
import { reportFailure } from "./report.ts";

const { version, description } = createRequire(import.meta.url)("proxtomo/package.json");

const examples = `Examples:
  proxtomo reconstruct scan.h5 -o image.tiff   one scan, on this machine
  proxtomo simulate -o phantom.npz             something to try it on
  proxtomo serve                               the API and the dashboard, at http://127.0.0.1:3000
  proxtomo reconstruct --help                  the flags of a command`;

// A reader that has had enough, as `head` has, is no failure, and the command's files are still written.
for (const stream of [process.stdout, process.stderr]) {
  stream.on("error", ({ code }: NodeJS.ErrnoException) => {
    if (code !== "EPIPE") process.exitCode ||= exitCodes.output;
  });
}

const program: Command = new Command("proxtomo")
  .description(description)
  .version(version)
  .addHelpText("after", `\n${examples}\n\n${exitCodeHelp}`)
  .configureHelp({
    subcommandTerm: (command) => commands[program.commands.indexOf(command)]?.usage ?? "help [command]",
  })
  .exitOverride()
  .configureOutput({ outputError: () => {} });

for (const { usage, summary, load } of commands) {
  const [name] = usage.split(" ");
  if (process.argv.includes(name)) (await load())(program);
  else program.command(name);
  program.commands.at(-1)?.summary(summary);
}

try {
  await program.parseAsync();
} catch (error) {
  const json = process.argv.includes("--json");
  if (!(error instanceof CommanderError)) reportFailure(json, describeFailure(error));
  else if (error.code === "commander.help" && error.exitCode !== 0) process.exitCode = exitCodes.usage;
  else if (error.exitCode !== 0) {
    const detail = `${error.message.replace(/^error: /, "")}\nAdd --help for the usage.`;
    reportFailure(json, { exitCode: exitCodes.usage, code: "usage", detail });
  }
}
