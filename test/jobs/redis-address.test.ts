import { expect, it } from "vitest";
import { parseRedisUrl } from "../../src/jobs/queue/redis/address.ts";

it.each([
  ["redis://cache", { servers: [{ host: "cache", port: 6379 }], tls: false, db: 0 }],
  [
    "rediss://:a%25b@[::1]:6380/2",
    { servers: [{ host: "::1", port: 6380 }], tls: true, password: "a%b", db: 2 },
  ],
  ["redis://ann:p@ss:w@cache/", { username: "ann", password: "p@ss:w", db: 0 }],
  ["redis://cache?db=4&family=6", { db: 4, options: { family: "6" } }],
  ["redis://a:7000,b", { servers: [{ port: 7000 }, { host: "b", port: 6379 }] }],
  ["redis+sentinel://a,b:1/main/5", { servers: [{ port: 26_379 }, { port: 1 }], primary: "main", db: 5 }],
])("reads %s", (url, address) => {
  expect(parseRedisUrl(url)).toMatchObject(address);
});

it.each([
  ["redis://:hunter2%@cache", /%25/],
  ["redis://:hunter2/x@cache", /%2F/],
  ["redis://:hunter2#x@cache", /%23/],
  ["redis://:hunter2@cache/one", /database is a number/],
  ["redis://:hunter2@cache/-1", /database is a number/],
  ["redis://:hunter2@cache:99999", /like redis:/],
  ["redis+sentinel://:hunter2@cache", /names the primary/],
])("refuses %s with the remedy, and without the password", (url, remedy) => {
  expect(() => parseRedisUrl(url)).toThrow(remedy);
  expect(() => parseRedisUrl(url)).not.toThrow("hunter2");
});
