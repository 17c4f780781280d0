import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { readSettings } from "../../src/cli/settings.ts";

const compose = (env: object, ...args: string[]) =>
  execFileSync("docker-compose", ["config", ...args], {
    cwd: join(import.meta.dirname, "../.."),
    env: { PATH: process.env.PATH, ...env },
    encoding: "utf8",
  });

/** The part of the resolved file that describes one service. */
const serviceIn = (config: string, name: string) => config.split(`\n  ${name}:\n`)[1].split(/\n {0,2}\S/)[0];

it("has a valid compose file, with a Redis that neither evicts nor forgets", () => {
  expect(compose({}, "--services").split("\n")).toEqual(expect.arrayContaining(["api", "redis", "worker"]));
  expect(compose({})).toMatch(/--appendonly\W+yes\W+maxmemory-policy\W+noeviction/);
});

it("has an S3 server for those who ask, on loopback and without telemetry", () => {
  const file = readFileSync(join(import.meta.dirname, "../../docker-compose.yml"), "utf8");
  expect(serviceIn(file, "s3")).toMatch(/profiles: \[s3\].*telemetry=false.*PUBLISH_S3_ON:-127.0.0.1/s);
  expect(serviceIn(compose({ AWS_ENDPOINT_URL: "http://s3:8333" }), "worker")).toContain("http://s3:8333");
});

it("passes every setting on, and keeps the keys from the workers", () => {
  const names: string[] = [];
  readSettings(new Proxy({}, { get: (_target, name) => void names.push(String(name)) }));
  const settings = names.filter((name) => /^PROXTOMO_(?!DATA_DIR)/.test(name));
  const config = compose(Object.fromEntries(settings.map((name) => [name, "given"])));
  const missingIn = (name: string) =>
    settings.filter((key) => !serviceIn(config, name).includes(`${key}: given`));
  expect(missingIn("api")).toEqual([]);
  expect(missingIn("worker")).toContain("PROXTOMO_API_KEYS");
  expect(missingIn("worker").join()).not.toMatch(/THREADS|MEMORY|WORK|JOB_SECONDS|IMAGE_SIZE|RETENTION/);
});

it("bounds each process's memory, and mounts the scans read-only in all", () => {
  const config = compose({ SCANS: "/srv/scans" });
  for (const name of ["api", "worker"]) {
    expect(serviceIn(config, name)).toContain("mem_limit");
    expect(serviceIn(config, name)).toMatch(/\/srv\/scans(:\/scans:ro|\s+target: \/scans\s+read_only: true)/);
  }
});
