import { expect } from "vitest";
import { BoardPort } from "../../firmware-tools/flash/board-port.js";
import type { EspImage, FlashRequest } from "../../firmware-tools/flash/flasher.js";
import { boards } from "../../firmware-tools/simulator/boards.js";
import { makeImage } from "../../firmware-tools/simulator/images.js";
import type { SimulatedRNode } from "../../firmware-tools/simulator/rnode.js";
import { until } from "../support/wait.js";

export const ESP_BOARDS = ["lora32-v2.1", "heltec-v3"] as const;
export type EspBoard = (typeof ESP_BOARDS)[number];

/** Newer than what the boards come with, and long enough for several pieces and blocks. */
export function espImage(board: EspBoard): EspImage {
  const image = makeImage(boards[board], { version: "1.90", bytes: 150_000 });
  if (image.kind !== "esp") throw new Error(`${board} is not an ESP board`);
  return image;
}

export interface RecordedRequest extends FlashRequest<EspImage> {
  readonly advice: (string | undefined)[];
  readonly steps: [done: number, total: number][];
}

export async function requestFor(
  path: string,
  image: EspImage,
  extra: { signal?: AbortSignal; onAdvice?(text: string): void } = {},
): Promise<RecordedRequest> {
  const advice: RecordedRequest["advice"] = [];
  const steps: RecordedRequest["steps"] = [];
  return {
    ...{ image, advice, steps },
    port: await BoardPort.at(path),
    signal: extra.signal ?? new AbortController().signal,
    progress: (done, total) => steps.push([done, total]),
    advise(text) {
      advice.push(text);
      if (text) extra.onAdvice?.(text);
    },
  };
}

export function wholeFlash(rnode: SimulatedRNode): Buffer {
  return rnode.flash.read(0, rnode.flash.size);
}

export async function expectRunning(rnode: SimulatedRNode, image: EspImage): Promise<void> {
  for (const { name, address, bytes } of image.parts) {
    expect(rnode.flash.read(address, bytes.length).equals(bytes), name).toBe(true);
  }
  await until("the firmware to run", () => rnode.running);
  expect(rnode.storage.actualFirmwareHash).toEqual(image.firmwareHash);
}
