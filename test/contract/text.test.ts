import { expect, it } from "vitest";
import { decodeText, quote } from "../../src/contract/text.ts";

const text = '{"label": "Präparat – 5 € 🦷"}\n';
const utf16 = (value: string) => Buffer.from(value, "utf16le");

it.each(
  Object.entries({
    "UTF-8": (value: string) => Buffer.from(value),
    "UTF-16LE": utf16,
    "UTF-16BE": (value: string) => utf16(value).swap16(),
  }),
)("decodes %s with a byte-order mark", (_, encode) => {
  expect(decodeText(encode(`\ufeff${text}`))).toBe(text);
});

it("takes anything else as UTF-8, and keeps the numbers of other encodings", () => {
  expect(decodeText(Buffer.from(text))).toBe(text);
  expect(decodeText(Buffer.from("5° 7", "latin1"))).toBe("5\ufffd 7");
});

it("ends every line alike", () => {
  expect(decodeText(Buffer.from("a\r\nb\rc\r\r\nd\n\x1a"))).toBe("a\nb\nc\nd\n");
});

it("quotes text on one short line", () => {
  expect(quote('a\n"b"')).toBe('"a\\n\\"b\\""');
  expect(quote("x".repeat(1000))).toHaveLength(80);
});
