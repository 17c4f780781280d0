import { legacyHookDecode } from "@exodus/bytes/encoding-lite.js";

/** The text of a file: UTF-8, or what its byte-order mark says. Every line ends in "\n". */
export function decodeText(bytes: Uint8Array): string {
  return legacyHookDecode(bytes, "utf-8")
    .replace(/^\ufeff+/, "")
    .replace(/\r{1,2}\n|[\r\u0085\u2028\u2029]/g, "\n")
    .replace(/\cZ\n?$/, "");
}

/** A user's text as it may stand in a message: quoted, on one line, and short. */
export function quote(text: string): string {
  return JSON.stringify(text.length > 80 ? `${text.slice(0, 77)}…` : text);
}

/** A number in plain digits. `Number` alone would also take hexadecimal and blank text. */
export const decimalNumber = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;

/** A region as people write it: `100:180, 40:120` for its rows and its columns, with any number left out. */
export function regionFromText(text: string): Record<string, object> | undefined {
  const match = /^\s*(\d*):(\d*)\s*,\s*(\d*):(\d*)\s*$/.exec(text);
  const spanOf = (start: string, stop: string): object => ({
    ...(start && { start: Number(start) }),
    ...(stop && { stop: Number(stop) }),
  });
  return match ? { rows: spanOf(match[1], match[2]), columns: spanOf(match[3], match[4]) } : undefined;
}
