// Parsers for the text of a setting. Each throws what the text should have been.
import { isIP } from "node:net";
import { isAbsolute, resolve } from "node:path";
import type { ApiKey } from "../http/types.ts";
import type { Grant } from "../jobs/grants.ts";
import { parseRedisUrl } from "../jobs/queue/redis/address.ts";
import { addressOf, parseAddress } from "../s3/address.ts";

export type Parser<T> = (text: string) => T;

const plainNumber = /^(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;

export function wholeNumber(min: number, max: number): Parser<number> {
  return (text) => {
    const value = Number(text);
    if (plainNumber.test(text) && Number.isInteger(value) && value >= min && value <= max) return value;
    throw new Error(`a whole number from ${min} to ${max}`);
  };
}

export function number(min: number, max: number): Parser<number> {
  return (text) => {
    const value = Number(text);
    if (plainNumber.test(text) && value >= min && value <= max) return value;
    throw new Error(`a number from ${min} to ${max}`);
  };
}

export function byteSize(min: number): Parser<number> {
  return (text) => {
    const [, digits = "", prefix, binary] = /^([\d.e+]+) ?(?:([kmgt])(i)?)?b?$/i.exec(text) ?? [];
    const power = prefix ? "kmgt".indexOf(prefix.toLowerCase()) + 1 : 0;
    const value = Math.floor(Number(digits) * (binary ? 1024 : 1000) ** power);
    if (plainNumber.test(digits) && Number.isSafeInteger(value) && value >= min) return value;
    throw new Error(`at least ${min} bytes, written like 1048576, 500MB or 64GiB`);
  };
}

export function oneOf<const Choice extends string>(...choices: Choice[]): Parser<Choice> {
  return (text) => {
    const choice = choices.find((known) => known === text.toLowerCase());
    if (choice) return choice;
    throw new Error(`one of ${choices.join(", ")}`);
  };
}

export const flag: Parser<boolean> = (text) => ["true", "1"].includes(oneOf("true", "false", "1", "0")(text));

function items(text: string): string[] {
  return text.split(",").flatMap((item) => item.trim() || []);
}

export const redisUrl: Parser<string> = (text) => {
  parseRedisUrl(text);
  return text;
};

export const origins: Parser<string[]> = (text) =>
  items(text).map((item) => {
    const url = /^https?:\/\/[^*]+$/i.test(item) && URL.canParse(item) ? new URL(item) : undefined;
    if (url?.pathname === "/") return url.origin;
    throw new Error("origins like https://lab.example.org, separated by commas, without paths or wildcards");
  });

export const publicUrl: Parser<string> = (text) => {
  const url = /^https?:\/\/[^\s?#@*]+$/i.test(text) && URL.canParse(text) ? new URL(text) : undefined;
  if (url && !url.pathname.includes("//")) return url.href.replace(/\/$/, "");
  throw new Error("an address like https://ct.example/tomo, without a login, a query or a fragment");
};

export const networks: Parser<string[]> = (text) =>
  items(text).map((item) => {
    const [, address = "", bits = "1"] = /^([^/%]+)(?:\/([1-9]\d*))?$/.exec(item) ?? [];
    if (isIP(address) && Number(bits) <= (isIP(address) === 4 ? 32 : 128)) return item;
    throw new Error("addresses or networks like 127.0.0.1 or 10.0.0.0/8, separated by commas");
  });

export const hostNames: Parser<string[]> = (text) =>
  items(text).map((item) => {
    if (/^[\w.-]+$/.test(item)) return item.toLowerCase();
    throw new Error("names like tomo.example.org, separated by commas, without scheme or port");
  });

export const apiKeys: Parser<ApiKey[]> = (text) => {
  const keys = items(text).map((item, index) => {
    const [, name, key] = /^([^:]*[^:\s])\s*:\s*([!-~]+)$/.exec(item) ?? [];
    if (key) return { name, key };
    throw new Error(`name:key pairs, each key in ASCII without spaces, and entry ${index + 1} is not one`);
  });
  if (keys.length === 0) throw new Error("name:key pairs, separated by commas");
  if (new Set(keys.map(({ key }) => key)).size < keys.length)
    throw new Error("a list in which no key repeats");
  return keys;
};

/** Places, each alone or as `NAME=PLACE`. An item that begins as a path or an address is one, even if it holds an equals sign. */
function grants(placeOf: (text: string) => string | undefined, form: string): Parser<Grant[]> {
  return (text) =>
    items(text).map((item) => {
      const at = isAbsolute(item) || /^(\.|\w+:\/\/)/.test(item) ? -1 : item.indexOf("=");
      const [name, rest] = [at < 0 ? undefined : item.slice(0, at).trim(), item.slice(at + 1).trim()];
      const place = rest && placeOf(rest);
      if (place && name !== "") return { ...(name && { name }), place };
      throw new Error(form);
    });
}

export const roots = grants((text) => {
  if (!/^\w+:\/\//.test(text)) return resolve(text);
  const address = parseAddress(text);
  return address && addressOf(address);
}, "folders or s3://BUCKET/PREFIX, separated by commas, each alone or as NAME=FOLDER");

export const webhookUrls = grants(
  (text) => (/^https?:\/\/[^\s?#@*]+$/i.test(text) && URL.canParse(text) ? new URL(text).href : undefined),
  "addresses like https://lims.example/hooks, separated by commas, each alone or as NAME=URL, without a login, a query or a wildcard",
);

export const webhookSecret: Parser<string> = (text) => {
  const key = Buffer.from(text.slice("whsec_".length), "base64");
  if (key.length >= 16 && text.replace(/=+$/, "") === `whsec_${key.toString("base64").replace(/=+$/, "")}`)
    return `whsec_${key.toString("base64")}`;
  throw new Error("whsec_ and at least 16 bytes in base64, as from: echo whsec_$(openssl rand -base64 32)");
};
