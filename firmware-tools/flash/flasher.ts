import type { BoardPort } from "./board-port.js";

export type EspChip = "esp32" | "esp32s3";
export type AvrChip = "atmega1284p" | "atmega2560";
export type Chip = EspChip | "nrf52840" | AvrChip;

export interface EspPart {
  readonly name: string;
  readonly address: number;
  readonly bytes: Buffer;
}

export interface EspImage {
  readonly kind: "esp";
  readonly chip: EspChip;
  readonly parts: readonly EspPart[];
  /** What the firmware will compute of itself, and must be told to expect. */
  readonly firmwareHash: Buffer;
}

export interface NrfImage {
  readonly kind: "nrf";
  readonly chip: "nrf52840";
  readonly application: Buffer;
  readonly initPacket: Buffer;
  readonly firmwareHash: Buffer;
}

export interface AvrImage {
  readonly kind: "avr";
  readonly chip: AvrChip;
  /** Intel HEX. */
  readonly hex: Buffer;
  readonly firmwareHash: undefined;
}

export type FirmwareImage = EspImage | NrfImage | AvrImage;

/** A flasher opens the port itself, and has closed it when it returns or throws. */
export interface BootloaderRequest {
  readonly port: BoardPort;
  readonly signal: AbortSignal;
  /** Something that only a person can do, such as pressing a button. Undefined once it is done. */
  advise(text: string | undefined): void;
}

/**
 * A flasher refuses another chip before its first write, verifies what it wrote, and leaves the
 * board starting its firmware.
 */
export interface FlashRequest<Image extends FirmwareImage> extends BootloaderRequest {
  readonly image: Image;
  progress(doneBytes: number, totalBytes: number): void;
}
