import { readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { makeTempDir, removeDir } from "../support/processes.ts";
import { type Service, today } from "./build.ts";
import { readJson, recordedReleases } from "./recordings.ts";
import { listCommands } from "./surface/commands.ts";
import { listExports } from "./surface/exports.ts";
import { meaningOf, withKey } from "./surface/flag-meanings.ts";
import { readRoutes, routeLosses } from "./surface/routes.ts";
import { effectsOf, refusalOf } from "./surface/settings.ts";

let scratch: string;
let service: Service;
let commands: string[];
let exported: string[];

beforeAll(async () => {
  scratch = await makeTempDir();
  service = await today.serve(join(scratch, "data"), withKey);
  [commands, exported] = await Promise.all([listCommands(today), listExports(today)]);
});
afterAll(async () => {
  await service?.stop();
  await removeDir(scratch);
});

describe.each(recordedReleases())("the surface of $name", ({ folder }) => {
  const missingFrom = (lines: string[], list: string) =>
    readFileSync(join(folder, list), "utf8")
      .trim()
      .split("\n")
      .filter((line) => !lines.includes(line));
  const settings = readJson(folder, "settings.json");

  test("routes accept what they accepted, and answer with the fields that they had", async () => {
    expect(routeLosses(readJson(folder, "routes.json"), await readRoutes(service.api))).toEqual([]);
  });

  test("commands, flags and their choices are there", () => {
    expect(missingFrom(commands, "commands.txt")).toEqual([]);
  });

  test.each<Awaited<ReturnType<typeof meaningOf>>>(readJson(folder, "flag-meanings.json"))(
    "the flags $flags set what they set",
    async ({ flags, params, printedKeys }) => {
      expect(await meaningOf(today, flags, service.url, scratch)).toMatchObject({
        params,
        printedKeys: expect.arrayContaining(printedKeys),
      });
    },
  );

  test("exported values, types and their members are there", () => {
    expect(missingFrom(exported, "exports.txt")).toEqual([]);
  });

  test.each(Object.entries<Awaited<ReturnType<typeof effectsOf>>>(settings.accepted))(
    "%s is read as it was",
    async (name, effects) => {
      const texts = effects.map(({ text }) => text);
      expect(await effectsOf(today, name, texts)).toEqual(
        effects.map(({ text, values }) => ({ text, values: expect.arrayContaining(values) })),
      );
    },
  );

  test("bad settings are refused by name", async () => {
    expect(await refusalOf(today, settings.refused)).toEqual({
      code: settings.exitCode,
      named: Object.keys(settings.refused),
    });
  });
});
