import type { Build } from "../build.ts";

function leavesOf(value: unknown, path = ""): [string, unknown][] {
  if (typeof value !== "object" || value === null) return value === undefined ? [] : [[path, value]];
  return Object.entries(value).flatMap(([key, inner]) => leavesOf(inner, `${path}.${key}`));
}

/**
 * For each text, the values that it puts into the parsed settings and that the next text does not. This
 * depends neither on what the code calls them, nor on a default, which may change or be the machine's.
 */
export async function effectsOf(build: Build, name: string, texts: string[]) {
  const { readSettings } = await import(build.path("dist/src/cli/settings.js"));
  const parsed = texts.map((text) => new Map(leavesOf(readSettings({ [name]: text }))));
  return parsed.map((own, index) => {
    const next = parsed[(index + 1) % parsed.length];
    const values = [...own].filter(([path, value]) => next.get(path) !== value).map(([, value]) => value);
    return { text: texts[index], values };
  });
}

/** How `serve` ends under these bad settings, and which of them it names. */
export async function refusalOf(build: Build, env: Record<string, string>) {
  const { code, lines } = await build.run(["serve"], env);
  const isNamed = (name: string) => lines.some((line) => new RegExp(`\\b${name}\\b`).test(line));
  return { code, named: Object.keys(env).filter(isNamed) };
}
