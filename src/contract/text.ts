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
