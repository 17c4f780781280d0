import { lengthUnits, type ScanMetadata } from "../../contract/arrays.ts";
import { quote } from "../../contract/text.ts";
import { byteRange, type InputFile } from "../array/bytes.ts";
import { checkShape } from "../array/guards.ts";
import { InflatedBytes, inflatedArray } from "../array/inflated.ts";
import type { NumberType } from "../array/numbers.ts";
import { contiguousArray, product } from "../array/raw-array.ts";
import { damaged, notRealNumbers, truncated, unsupported, unusable } from "../errors.ts";
import type { OpenOptions, Reader } from "../reader.ts";
import { dataFilesOf, type MetaHeader, maxHeaderBytes, parseMetaHeader } from "./header.ts";

/** MetaIO's LONG has four bytes on every machine. */
const sizes: Record<string, number | undefined> = {
  CHAR: 1,
  SHORT: 2,
  INT: 4,
  LONG: 4,
  LONG_LONG: 8,
  FLOAT: 4,
  DOUBLE: 8,
};

/** ITK's format: a header of text, with the values behind it (.mha) or in a file of their own (.mhd). */
export const readMetaImage: Reader = async (file, options) => {
  const header = parseMetaHeader(file.read(0, Math.min(file.length, maxHeaderBytes)));
  if (!header) throw damaged("its MetaImage header lacks ElementDataFile");
  const { fields } = header;
  const numbers = (key: string): number[] => fields.get(key)?.split(/\s+/).map(Number) ?? [];
  const isOn = (key: string): boolean => /^[t1]/i.test(fields.get(key) ?? "");
  const shape = numbers("dimsize").reverse();
  if (
    shape.length !== numbers("ndims")[0] ||
    !shape.every((length) => Number.isInteger(length) && length >= 0)
  )
    throw damaged("its DimSize is not NDims whole numbers");
  checkShape(shape, options.limits);
  if ((fields.has("binarydata") && !isOn("binarydata")) || numbers("elementnumberofchannels")[0] > 1)
    throw unsupported("is a MetaImage of text or of several channels. Save one channel, in binary.");
  const type = typeOf(
    fields.get("elementtype"),
    !isOn("binarydatabyteordermsb") && !isOn("elementbyteordermsb"),
  );

  const source = /^local$/i.test(header.dataFile) ? file : await openDataFile(file, header, options);
  const [[skipped = 0], bytes] = [numbers("headersize"), product(shape) * type.bytes];
  const first = source === file ? header.length : 0;
  // -1 says that the values end the file.
  const start =
    skipped === -1 && !isOn("compresseddata") ? source.length - bytes : skipped > 0 ? skipped : first;
  if (!Number.isInteger(start) || start < first) throw truncated();
  const rest = byteRange(source, start, source.length - start);
  const stream = isOn("compresseddata") ? new InflatedBytes(rest, bytes) : undefined;
  if (stream && numbers("compresseddatasize")[0] > rest.length) throw truncated();
  // A line's end may follow the values.
  if (!stream && rest.length > bytes + 2)
    throw damaged(`its header describes ${bytes} bytes of values, but there are ${rest.length}`);
  const array = contiguousArray(stream ?? rest, 0, shape, type);
  if (stream) file.onClose(() => stream.rewind());
  const spacing = numbers(fields.has("elementspacing") ? "elementspacing" : "elementsize");
  const [across, up] = ["offset", "origin", "position"].flatMap(numbers);
  return {
    data: { ...(stream ? inflatedArray(array, stream) : array), fileBytes: source.length },
    metadata: {
      ...pitchOf(spacing.slice(0, shape.length > 2 || options.isFrame ? 2 : 1), fields.get("distanceunits")),
      ...(Number.isFinite(across + up) && { firstPixel: [across, up] }),
    },
  };
};

function typeOf(name = "", littleEndian: boolean): NumberType {
  const [, unsigned, base] = /^MET_(U?)(\w+?)(?:_ARRAY)?$/.exec(name.toUpperCase()) ?? [];
  const bytes = sizes[base];
  if (!bytes) throw notRealNumbers(`elements of the type ${quote(name)}`);
  return { kind: /FLOAT|DOUBLE/.test(base) ? "float" : unsigned ? "uint" : "int", bytes, littleEndian };
}

/** Writers put 1 where nobody gave a spacing. */
function pitchOf(spacing: number[], unit?: string): ScanMetadata {
  const isLength = (length: number): boolean => length >= 1e-12 && length <= 1e12;
  if (!spacing.every(isLength) || spacing.every((length) => length === 1)) return {};
  const [detectorSpacing, rowSpacing] = spacing;
  return { detectorSpacing, rowSpacing, unit: lengthUnits.find((known) => known === unit) };
}

async function openDataFile(file: InputFile, header: MetaHeader, { place }: OpenOptions): Promise<InputFile> {
  if (/^LIST\b|%\d*d/.test(header.dataFile)) {
    throw unsupported(
      "is a MetaImage with a file for each frame. Save it as one .mha, or send the frames alone with input.raw.",
    );
  }
  for (const name of place ? dataFilesOf(place.name, header) : []) {
    const source = await place?.tree.open(name);
    if (!source) continue;
    file.onClose(() => source.close());
    return source;
  }
  throw unusable(
    "external-data",
    `has its values in ${quote(header.dataFile)}, which is not beside it. Send the folder with both, or a ZIP of them.`,
  );
}
