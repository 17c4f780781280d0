import type { Warning } from "../../contract/problem.ts";
import { warning } from "../../contract/warnings/index.ts";
import type { Floats } from "../array/numbers.ts";
import { colourImage, unusable } from "../errors.ts";
import { holdsReadings, type OpenOptions } from "../reader.ts";

/** A colour map is a table of at most so many colours. */
const mapColours = 256;
const brightnessSteps = 16;
/** A channel that falls by this share of the brightest value, while the pixels get brighter, is no dimmed light. */
const clearFall = 1 / 8;

/** The mean of each pixel's colours, from interleaved channels: grey or RGB, and then perhaps alpha. */
export function greyValues(samples: Floats, channels: number): Floats {
  if (channels === 1) return samples;
  const [isRgb, hasAlpha] = [channels >= 3, channels % 2 === 0];
  const grey = samples.slice(0, samples.length / channels);
  for (let pixel = 0, at = 0; pixel < grey.length; pixel++, at += channels) {
    if (hasAlpha && samples[at + channels - 1] !== samples[channels - 1]) {
      throw unusable(
        "colour-image",
        "has a second channel or transparent pixels. Save it as plain greyscale.",
      );
    }
    grey[pixel] = isRgb ? (samples[at] + samples[at + 1] + samples[at + 2]) / 3 : samples[at];
  }
  return grey;
}

/** Many programs save a grey image as three equal channels. */
export function hasColour(samples: Floats, channels: number): boolean {
  for (let at = 0; channels >= 3 && at < samples.length; at += channels) {
    if (!Object.is(samples[at], samples[at + 1]) || !Object.is(samples[at], samples[at + 2])) return true;
  }
  return false;
}

/** What is to be said of taking a picture's colours as light. False colours are refused. */
export function judgeColours(samples: Floats, channels: number, options: OpenOptions): Warning[] {
  if (!hasColour(samples, channels)) return [];
  const { part, isFrame } = options;
  const isFalse = channelsDisagree(samples, channels);
  if (!holdsReadings(part) || (isFalse && hasFewColours(samples, channels))) throw colourImage();
  // No camera takes a whole sinogram, so one in colour is likelier a plot.
  const isDoubtful = isFalse || (part === "sinogram" && !isFrame);
  return [warning(isDoubtful ? "colours-doubtful" : "colours-merged", { part })];
}

/** Behind an object all colours of the light get dimmer, whereas a colour map trades one for another. */
function channelsDisagree(samples: Floats, channels: number): boolean {
  const grey = greyValues(samples, channels);
  let peak = 0;
  for (const value of grey) if (value > peak) peak = value;
  const steps = Array.from({ length: brightnessSteps + 1 }, () => ({ count: 0, sums: [0, 0, 0] }));
  for (let pixel = 0; pixel < grey.length; pixel++) {
    const step = steps[Math.round((brightnessSteps * grey[pixel]) / peak)];
    if (!step) continue;
    step.count++;
    for (let channel = 0; channel < 3; channel++) step.sums[channel] += samples[pixel * channels + channel];
  }
  // A lamp or a sticker in the picture fills few pixels.
  const filled = steps.filter(({ count }) => count > grey.length / brightnessSteps ** 2);
  return [0, 1, 2].some((channel) => {
    const means = filled.map(({ count, sums }) => sums[channel] / count);
    return means.some((mean, i) => Math.max(...means.slice(0, i)) - mean > clearFall * peak);
  });
}

function hasFewColours(samples: Floats, channels: number): boolean {
  const colours = new Set<number>();
  for (let at = 0; at < samples.length && colours.size <= mapColours; at += channels)
    colours.add(samples[at] * 2 ** 32 + samples[at + 1] * 2 ** 16 + samples[at + 2]);
  return colours.size <= mapColours;
}
