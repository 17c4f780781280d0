/** The numbers of the TIFF tags that we read or write. */
export const tags = {
  subfileType: 254,
  width: 256,
  height: 257,
  bitsPerSample: 258,
  compression: 259,
  photometric: 262,
  fillOrder: 266,
  description: 270,
  stripOffsets: 273,
  samplesPerPixel: 277,
  rowsPerStrip: 278,
  stripByteCounts: 279,
  xResolution: 282,
  yResolution: 283,
  planarConfiguration: 284,
  resolutionUnit: 296,
  software: 305,
  predictor: 317,
  tileWidth: 322,
  tileHeight: 323,
  tileOffsets: 324,
  tileByteCounts: 325,
  sampleFormat: 339,
  depth: 32997,
} as const;

export type TagName = keyof typeof tags;

/** The numbers of the types of a tag's values. */
export const fieldTypes = { byte: 1, ascii: 2, short: 3, long: 4, rational: 5, long8: 16 } as const;
