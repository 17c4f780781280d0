import { isObjectAddress } from "../contract/sources.ts";

/** `key` has no slash at its end, and is empty for a whole bucket. */
export interface ObjectAddress {
  bucket: string;
  key: string;
}

/** Some servers resolve dots and double slashes in a key, as in a path. Such a key could lead out of its root. */
export const isPlainKey = (key: string): boolean =>
  key.split("/").every((name) => !["", ".", ".."].includes(name)) && !/\p{Cc}/u.test(key);

/** Of `s3://BUCKET/KEY`. The key is taken as it is written, without escapes. */
export function parseAddress(text: string): ObjectAddress | undefined {
  const [, bucket, rest = ""] = /^s3:\/\/(\w[\w.-]*)(?:\/(.*))?$/is.exec(text) ?? [];
  const key = rest.replace(/\/$/, "");
  return bucket && (rest === "" || isPlainKey(key)) ? { bucket, key } : undefined;
}

export const addressOf = ({ bucket, key }: ObjectAddress): string => `s3://${bucket}${key && `/${key}`}`;

/** The widest of the roots that holds an address. `s3://b/scans` holds `s3://b/scans/1`, but not `s3://b/scans-2`. */
export function rootOf(address: ObjectAddress, roots: string[]): string | undefined {
  return roots
    .filter((root) => isObjectAddress(root) && `${addressOf(address)}/`.startsWith(`${root}/`))
    .sort((a, b) => a.length - b.length)[0];
}
