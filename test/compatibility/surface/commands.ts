import type { Build } from "../build.ts";

/** The entries of a help text that begin as the pattern says, each on one line. */
function entriesOf(lines: string[], start: RegExp) {
  const unwrapped = lines.join("\n").replace(/\n {3,}/g, "  ");
  return unwrapped.split("\n").filter((line) => start.test(line));
}

function flagsOf(command: string, help: string[]) {
  return entriesOf(help, /^ {2}-/).flatMap((entry) => {
    const [usage] = entry.trim().split("  ");
    const names = usage.match(/(?<=^| )--?[\w-]+/g) ?? [];
    const choices = /\(choices:([^)]*?)(?:default:|\))/.exec(entry)?.[1].match(/(?<=")[^",]+(?=")/g) ?? [];
    return names.flatMap((name) => [
      `${command} ${name}${usage.includes("<") ? " VALUE" : ""}`,
      ...choices.map((choice) => `${command} ${name} ${choice}`),
    ]);
  });
}

/** A line for each command with the arguments that it demands, for each flag, and for each of its choices. */
export async function listCommands(build: Build) {
  const overview = (await build.run(["--help"])).lines;
  const lines = flagsOf("proxtomo", overview);
  const section = overview.slice(overview.indexOf("Commands:"));
  for (const entry of entriesOf(section.slice(0, section.indexOf("")), /^ {2}(?!help)\w/)) {
    const [usage] = entry.trim().split("  ");
    const [name, ...words] = usage.split(" ");
    const demanded = words.filter((word) => word.startsWith("<")).map(() => "ARGUMENT");
    lines.push(["proxtomo", name, ...demanded].join(" "));
    lines.push(...flagsOf(`proxtomo ${name}`, (await build.run([name, "--help"])).lines));
  }
  return lines;
}
