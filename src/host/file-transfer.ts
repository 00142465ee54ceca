import { randomUUID } from "node:crypto";
import { constants, type FileHandle, open, rename, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import type { ResourceSink, ResourceSource } from "../endpoint/resource/transfer.js";
import { codeOf, RngateError } from "../errors.js";

export interface FileSource extends ResourceSource {
  close(): Promise<void>;
}

/** The file at the size it has now. Close it when the transfer is over. */
export async function openFileSource(path: string): Promise<FileSource> {
  // Without the second flag, opening a named pipe would wait for a writer.
  const file = await open(path, constants.O_RDONLY | constants.O_NONBLOCK);
  const stats = await file.stat();
  if (!stats.isFile()) {
    await file.close();
    throw new RngateError("not_a_file", `${path} is not a plain file, so it cannot be sent.`);
  }
  return {
    size: stats.size,
    read: (position, length) => readUpTo(file, position, length),
    close: () => file.close(),
  };
}

async function readUpTo(file: FileHandle, position: number, length: number): Promise<Buffer> {
  const data = Buffer.allocUnsafe(length);
  let filled = 0;
  while (filled < length) {
    const { bytesRead } = await file.read(data, filled, length - filled, position + filled);
    if (bytesRead === 0) break;
    filled += bytesRead;
  }
  return data.subarray(0, filled);
}

export interface FileSinkOptions {
  /** Where the file grows, under a hidden name. On the same file system as its final path. */
  readonly folder: string;
  /** Asked once all has arrived. The metadata comes from the peer: trust no name in it. */
  pathFor(metadata: Buffer | undefined): string | Promise<string>;
  readonly overwrite?: boolean;
}

/** Gives the file its name only when it is whole and on the disk. */
export class FileSink implements ResourceSink {
  /** Set once the file is in place. */
  path: string | undefined;
  readonly #options: FileSinkOptions;
  readonly #temporary: string;
  #file: FileHandle | undefined;

  constructor(options: FileSinkOptions) {
    this.#options = options;
    this.#temporary = join(options.folder, `.rngate-${randomUUID()}.part`);
  }

  async write(data: Buffer): Promise<void> {
    this.#file ??= await open(this.#temporary, "wx");
    await this.#file.appendFile(data);
  }

  async finish(metadata: Buffer | undefined): Promise<void> {
    await this.#file?.sync();
    await this.#file?.close();
    const path = await this.#options.pathFor(metadata);
    if (!this.#options.overwrite) await claim(path);
    await rename(this.#temporary, path);
    this.path = path;
  }

  async discard(): Promise<void> {
    await this.#file?.close();
    await rm(this.#temporary, { force: true });
  }
}

async function claim(path: string): Promise<void> {
  try {
    await writeFile(path, "", { flag: "wx" });
  } catch (cause) {
    if (codeOf(cause) !== "EEXIST") throw cause;
    throw new RngateError("file_exists", `${path} exists already, and was left as it is.`);
  }
}
