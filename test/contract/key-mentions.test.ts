import { expect, test } from "vitest";
import { splitAtKeys } from "../../src/contract/key-mentions.ts";

const keys = ["label", "image.size", "geometry.center", "geometry.centerRow", "geometry.sourceToDetector"];

test.each([
  ["Set geometry.center.", "Set <geometry.center>."],
  ["geometry.centerRow, or geometry.center: both", "<geometry.centerRow>, or <geometry.center>: both"],
  ["params.image.size is 0", "<image.size> is 0"],
  ["less than sourceToDetector (3)", "less than <geometry.sourceToDetector> (3)"],
  ["the size of the label's center", "the size of the label's center"],
  [
    '"image.size" or scans/image.size or image.size.tif',
    '"image.size" or scans/image.size or image.size.tif',
  ],
  ["", ""],
])("%j is cut at its keys alone, and loses nothing", (message, marked) => {
  const passages = splitAtKeys(message, keys);
  expect(passages.map(({ text, key }) => (key ? `<${key}>` : text)).join("")).toBe(marked);
  expect(passages.map(({ text }) => text).join("")).toBe(message);
});
