import CFB from "cfb";
import { ramp } from "./array-files.ts";

export const integers = (...values: number[]) => Int32Array.from(values);
export const floats = (...values: number[]) => Float32Array.from(values);

/** A Zeiss cone-beam scan of `ramp(shape)`, in a container that another library writes. Null drops a stream. */
export function txrmBytes(shape: number[], changes: Record<string, ArrayBufferView | null> = {}): Buffer {
  const [views, rows, columns] = shape;
  const values = Uint16Array.from(ramp(...shape));
  const perView = (value: (view: number) => number) =>
    Float32Array.from({ length: views }, (_, i) => value(i));
  const streams: typeof changes = {
    "ImageInfo/NoOfImages": integers(views),
    "ImageInfo/ImageHeight": integers(rows),
    "ImageInfo/ImageWidth": integers(columns),
    "ImageInfo/DataType": integers(5),
    "ImageInfo/XrayGeometry": integers(1),
    "ImageInfo/PixelSize": floats(2.5),
    "ImageInfo/Angles": perView((view) => 1.5 * view - 90),
    "ImageInfo/StoRADistance": perView(() => -20),
    "ImageInfo/DtoRADistance": perView(() => 60),
    "ReferenceData/DataType": integers(10),
    "ReferenceData/Image": ramp(rows, columns),
  };
  for (let view = 0; view < views; view++) {
    const frame = values.subarray(view * rows * columns, (view + 1) * rows * columns);
    streams[`ImageData${Math.ceil((view + 1) / 100)}/Image${view + 1}`] = frame;
  }
  const container = CFB.utils.cfb_new();
  for (const [path, data] of Object.entries({ ...streams, ...changes })) {
    if (data)
      CFB.utils.cfb_add(container, `/${path}`, Buffer.from(data.buffer, data.byteOffset, data.byteLength));
  }
  return CFB.write(container, { type: "buffer" });
}
