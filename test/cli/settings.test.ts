import { readFile } from "node:fs/promises";
import { describe, expect, it } from "vitest";
import { checkRoles, readSettings } from "../../src/cli/settings.ts";

describe("settings", () => {
  it("have safe defaults, also when set to nothing", () => {
    const defaults = readSettings({});
    expect(defaults).toMatchObject({
      host: "127.0.0.1",
      port: 3000,
      kernel: "auto",
      retentionSeconds: undefined,
    });
    expect(readSettings({ PORT: "", REDIS_URL: " ", PROXTOMO_API_KEYS: "" })).toEqual(defaults);
  });

  it.each([
    ["1048576", 2 ** 20],
    ["500MB", 5e8],
    ["1.5 GiB", 1.5 * 2 ** 30],
    ["2e9", 2e9],
  ])("read the size %s", (text, bytes) => {
    expect(readSettings({ PROXTOMO_MAX_UPLOAD_BYTES: text }).maxUploadBytes).toBe(bytes);
  });

  it.each([
    ["PORT", "80a"],
    ["PORT", "70000"],
    ["PROXTOMO_THREADS", "0"],
    ["PROXTOMO_THREADS", "1.5"],
    ["PROXTOMO_KERNEL", "gpu"],
    ["PROXTOMO_MAX_UPLOAD_BYTES", "1,5GB"],
    ["PROXTOMO_ALLOW_ANONYMOUS", "no way"],
    ["PROXTOMO_CORS_ORIGINS", "*"],
    ["PROXTOMO_CORS_ORIGINS", "https://lab.example/app"],
    ["PROXTOMO_ALLOWED_HOSTS", "http://lab"],
    ["PROXTOMO_PUBLIC_URL", "ct.example/tomo"],
    ["PROXTOMO_PUBLIC_URL", "https://ct.example/tomo?x"],
    ["PROXTOMO_PUBLIC_URL", "https://ct.example//other.example"],
    ["PROXTOMO_TRUSTED_PROXIES", "true"],
    ["PROXTOMO_TRUSTED_PROXIES", "0.0.0.0/0"],
    ["PROXTOMO_TRUSTED_PROXIES", "10.0.0.0/33"],
  ])("refuse %s=%s by name and value", (name, text) => {
    expect(() => readSettings({ [name]: text })).toThrow(`${name} must be`);
    expect(() => readSettings({ [name]: text })).toThrow(text);
  });

  it.each([
    ["PROXTOMO_API_KEYS", "hunter2"],
    ["PROXTOMO_API_KEYS", "a:hunter2,b:"],
    ["PROXTOMO_API_KEYS", ":hunter2"],
    ["PROXTOMO_API_KEYS", "a:hunter2 b:other"],
    ["PROXTOMO_API_KEYS", "a:hunter2,b:hunter2"],
    ["PROXTOMO_API_KEYS", ","],
    ["REDIS_URL", "http://:hunter2@host"],
  ])("refuse %s=%s without repeating it", (name, text) => {
    expect(() => readSettings({ [name]: text })).toThrow(new RegExp(`^${name} must be (?!.*hunter2)`));
  });

  it("tell every fault at once, and notice a misspelt name", () => {
    expect(() => readSettings({ PORT: "x", PROXTOMO_THREADS: "y" })).toThrow(/PORT.*\nPROXTOMO_THREADS/);
    expect(readSettings({ PROXTOMO_THREAD: "1", PROXTOMO_THREADS: "1" }).unknown).toEqual([
      "PROXTOMO_THREAD",
    ]);
  });

  it("need keys or an opt-in beyond loopback", () => {
    const serve = (env: Record<string, string>) => () =>
      checkRoles(readSettings(env), { api: true, worker: true });
    for (const HOST of ["localhost", "127.0.0.2", "::1"]) expect(serve({ HOST })).not.toThrow();
    for (const HOST of ["0.0.0.0", "::", "192.0.2.7", "127.0.0.1.example"]) {
      expect(serve({ HOST })).toThrow(/PROXTOMO_API_KEYS.*PROXTOMO_ALLOW_ANONYMOUS/);
      expect(serve({ HOST, PROXTOMO_API_KEYS: "a:b" })).not.toThrow();
      expect(serve({ HOST, PROXTOMO_ALLOW_ANONYMOUS: "true" })).not.toThrow();
    }
  });

  it("need Redis for an API or a worker alone", () => {
    for (const api of [true, false]) {
      expect(() => checkRoles(readSettings({}), { api, worker: !api })).toThrow(/REDIS_URL/);
    }
  });

  it("are all in the manual", async () => {
    const names: string[] = [];
    readSettings(new Proxy({}, { get: (_target, name) => void names.push(String(name)) }));
    const manual = await readFile(new URL("../../docs/operations.md", import.meta.url), "utf8");
    expect(names).toContain("PORT");
    expect(names.filter((name) => !manual.includes(`\`${name}\``))).toEqual([]);
  });
});
