import type { Range, Raster } from "./raster.ts";

/** Colours from the window's low end to its high end, evenly spaced. */
export const colourMaps = {
  grey: { name: "Grey", stops: "#000000 #ffffff" },
  inverted: { name: "Inverted", stops: "#ffffff #000000" },
  viridis: {
    name: "Viridis",
    stops: "#440154 #482475 #414487 #355f8d #2a788e #21918c #22a884 #44bf70 #7ad151 #bddf26 #fde725",
  },
  inferno: {
    name: "Inferno",
    stops: "#000004 #160b39 #420a68 #6a176e #932667 #bc3754 #dd513a #f37819 #fca50a #f6d746 #fcffa4",
  },
};
export type ColourMap = keyof typeof colourMaps;

/** Blue below zero and orange above, which colour-blind eyes tell apart too. */
export const divergingStops = "#a5d8ff #1c6ec8 #000000 #d75f0f #ffd8a8";

/** 256 opaque RGBA pixels that run evenly through the stops. */
function ramp(stops: string): Uint32Array {
  const colours = stops
    .split(" ")
    .map((hex) => [1, 3, 5].map((at) => Number.parseInt(hex.slice(at, at + 2), 16)));
  const bytes = new Uint8ClampedArray(256 * 4).fill(255);
  for (let level = 0; level < 256; level++) {
    const position = (level / 255) * (colours.length - 1);
    const index = Math.min(Math.floor(position), colours.length - 2);
    const [from, to] = [colours[index], colours[index + 1]];
    bytes.set(
      from.map((channel, c) => channel + (to[c] - channel) * (position - index)),
      level * 4,
    );
  }
  return new Uint32Array(bytes.buffer);
}

/** Gives the canvas the raster's size and colours. What is not finished stays transparent. */
export function paint(canvas: HTMLCanvasElement, raster: Raster, { min, max }: Range, stops: string): void {
  const { width, height, values } = raster;
  const image = new ImageData(width, height);
  const pixels = new Uint32Array(image.data.buffer);
  const palette = ramp(stops);
  const scale = 255 / (max - min);
  for (let i = 0; i < values.length; i++) {
    const level = (values[i] - min) * scale + 0.5;
    if (level >= 0) pixels[i] = palette[level < 255 ? level | 0 : 255];
    else if (level < 0) pixels[i] = palette[0];
  }
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  canvas.getContext("2d")?.putImageData(image, 0, 0);
}
