/** Characters 0x80 to 0x9f of Windows-1252. Some Node versions decode that label as Latin-1. */
const windows1252 = "€\u0081‚ƒ„…†‡ˆ‰Š‹Œ\u008dŽ\u008f\u0090‘’“”•–—˜™š›œ\u009džŸ";

/**
 * The text of a file as editors, shells and spreadsheets save it: UTF-8, UTF-16 or UTF-32, with or without
 * a byte-order mark, or else Windows-1252. Every line ends in "\n".
 */
export function decodeText(bytes: Uint8Array): string {
  return decode(bytes)
    .replace(/^\ufeff+/, "")
    .replace(/\r{1,2}\n|[\r\u0085\u2028\u2029]/g, "\n")
    .replace(/\cZ\n?$/, "");
}

/** A user's text as it may stand in a message: quoted, on one line, and short. */
export function quote(text: string): string {
  return JSON.stringify(text.length > 80 ? `${text.slice(0, 77)}…` : text);
}

function decode(bytes: Uint8Array): string {
  const start = Array.from(bytes.subarray(0, 4), (byte) => byte.toString(16).padStart(2, "0")).join("");
  if (/^(fffe|(?!00)..00)0000$/.test(start)) return decodeUtf32(bytes, true);
  if (/^0000(feff|00(?!00)..)$/.test(start)) return decodeUtf32(bytes, false);
  if (start.startsWith("fffe") || mostlyZero(bytes, 1)) return new TextDecoder("utf-16le").decode(bytes);
  if (start.startsWith("feff") || mostlyZero(bytes, 0)) return new TextDecoder("utf-16be").decode(bytes);
  try {
    return new TextDecoder("utf-8", { fatal: !start.startsWith("efbbbf") }).decode(bytes);
  } catch {
    const text = new TextDecoder("windows-1252").decode(bytes);
    return text.replace(/[\x80-\x9f]/g, (c) => windows1252[c.charCodeAt(0) - 0x80]);
  }
}

/** Digits and Latin letters in UTF-16 have a zero in every other byte. */
function mostlyZero(bytes: Uint8Array, parity: 0 | 1): boolean {
  const units = Math.min(bytes.length >> 1, 1024);
  let zeros = 0;
  for (let i = 0; i < units; i++) if (bytes[2 * i + parity] === 0) zeros++;
  return zeros > units / 2;
}

function decodeUtf32(bytes: Uint8Array, littleEndian: boolean): string {
  const points = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const utf16 = new Uint16Array(bytes.length >> 1);
  let length = 0;
  for (let at = 0; at + 4 <= bytes.length; at += 4) {
    const point = points.getUint32(at, littleEndian);
    const units = point > 0x10ffff ? "\ufffd" : String.fromCodePoint(point);
    for (let unit = 0; unit < units.length; unit++) utf16[length++] = units.charCodeAt(unit);
  }
  return new TextDecoder("utf-16le").decode(utf16.subarray(0, length));
}

/** A number in plain digits. `Number` alone would also take hexadecimal and blank text. */
export const decimalNumber = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
