import { readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { apiAt } from "../support/api.ts";
import { type Environment, startProcess } from "../support/processes.ts";

/** A built package, used from outside. The recorder drives a release with it, and the tests this checkout. */
export function buildAt(root: string) {
  const manifest = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));
  const path = (relative: string) => resolve(root, relative);
  const spawn = (args: string[], env?: Environment) =>
    startProcess([process.execPath, path(manifest.bin.proxtomo), ...args], env);
  return {
    path,
    /** The modules that a program can import, by their names. */
    modules: Object.fromEntries(
      Object.entries<string>(manifest.exports)
        .filter(([, file]) => file.endsWith(".js"))
        .map(([name, file]) => [join(manifest.name, name), path(file)]),
    ),
    async run(args: string[], env?: Environment) {
      const child = spawn(args, env);
      return { code: await child.exit, lines: child.lines };
    },
    async serve(dataDir: string, env?: Environment) {
      const child = spawn(["serve"], {
        PORT: "0",
        PROXTOMO_THREADS: "1",
        PROXTOMO_DATA_DIR: dataDir,
        ...env,
      });
      const url: string = JSON.parse(await child.line('"msg":"ready"')).url;
      return { url, api: apiAt(url), stop: child.stop };
    },
  };
}
export type Build = ReturnType<typeof buildAt>;
export type Service = Awaited<ReturnType<Build["serve"]>>;

export const today = buildAt(join(import.meta.dirname, "../.."));
