import { closeSync, constants, openSync, readSync } from "node:fs";

const IN_CLOSE_WRITE = 0x08;
const TCGETS2 = 0x802c542a;
const TERMIOS2_BYTES = 44;
const OUTPUT_SPEED_AT = 40;

interface Libc {
  ioctl(descriptor: number, request: number, result: Buffer): number;
  inotifyInit(flags: number): number;
  inotifyAddWatch(descriptor: number, path: string, mask: number): number;
}

let loading: Promise<Libc> | undefined;

async function loadLibc(): Promise<Libc> {
  const libc = (await import("koffi")).default.load("libc.so.6");
  return {
    ioctl: libc.func("int ioctl(int, unsigned long, _Out_ uint8_t *)"),
    inotifyInit: libc.func("int inotify_init1(int)"),
    inotifyAddWatch: libc.func("int inotify_add_watch(int, const char *, uint32_t)"),
  };
}

/** What a host does to a pty besides writing to it. Neither Node nor socat can tell. */
export class HostWatch {
  readonly #libc: Libc;
  readonly #device: string;
  #closings: number | undefined;

  private constructor(libc: Libc, device: string) {
    this.#libc = libc;
    this.#device = device;
  }

  static async of(device: string): Promise<HostWatch> {
    loading ??= loadLibc();
    return new HostWatch(await loading, device);
  }

  /** The speed that a host set last. Undefined once the pty has gone. */
  baud(): number | undefined {
    let descriptor: number;
    try {
      descriptor = openSync(this.#device, constants.O_NOCTTY | constants.O_NONBLOCK);
    } catch {
      return undefined;
    }
    const termios = Buffer.alloc(TERMIOS2_BYTES);
    const failed = this.#libc.ioctl(descriptor, TCGETS2, termios) !== 0;
    closeSync(descriptor);
    return failed ? undefined : termios.readUInt32LE(OUTPUT_SPEED_AT);
  }

  /** Whether a host has closed the pty since the last call. The first call starts the watch. */
  wasClosed(): boolean {
    if (this.#closings === undefined) {
      this.#closings = this.#libc.inotifyInit(constants.O_NONBLOCK);
      this.#libc.inotifyAddWatch(this.#closings, this.#device, IN_CLOSE_WRITE);
    }
    const events = Buffer.alloc(1024);
    try {
      readSync(this.#closings, events);
    } catch {
      return false;
    }
    return (events.readUInt32LE(4) & IN_CLOSE_WRITE) !== 0;
  }

  /** A user may have only so many inotify watchers. */
  forgetClosings(): void {
    if (this.#closings !== undefined && this.#closings >= 0) closeSync(this.#closings);
    this.#closings = undefined;
  }
}
