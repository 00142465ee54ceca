import { createCipheriv, createHash, randomBytes } from "node:crypto";
import { createReadStream, existsSync, readdirSync, readFileSync } from "node:fs";
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { Child } from "../test/support/child.js";
import { type Keys, pythonTool, rnsdFolder } from "../test/support/python.js";
import type { Scope } from "../test/support/scope.js";
import { sleep, until } from "../test/support/wait.js";

const MB = 1e6;
const POLL_MS = 20;
const TIME_LIMIT_MS = 30 * 60_000;
const NAME = "large.bin";

export interface Program {
  readonly name: string;
  listen(config: string, inbox: string): string[];
  send(config: string, file: string, address: string): string[];
  /** Where a file grows until it is whole. */
  workFolder(config: string, inbox: string): string;
}

const LIBRARY_PROGRAM = [process.execPath, "bench/large-file-program.mjs"];

export const libraryProgram: Program = {
  name: "rngate",
  listen: (config, inbox) => [...LIBRARY_PROGRAM, config, inbox],
  send: (config, file, address) => [...LIBRARY_PROGRAM, config, file, address],
  workFolder: (_config, inbox) => inbox,
};

export const rncp: Program = {
  name: "rncp",
  listen: (config, inbox) => [pythonTool("rncp"), "--config", config, "-vln", "--save", inbox],
  send: (config, file, address) => [pythonTool("rncp"), "--config", config, "-S", file, address],
  workFolder: (config) => join(config, "storage", "resources"),
};

export interface End {
  readonly program: Program;
  readonly tcp: Keys;
}

export interface Figures {
  readonly megabytesPerSecond: number;
  readonly senderPeakMb: number;
  readonly receiverPeakMb: number;
}

function* noise(megabytes: number): Generator<Buffer> {
  const stream = createCipheriv("aes-256-ctr", randomBytes(32), randomBytes(16));
  const zeros = Buffer.alloc(MB);
  for (let count = 0; count < megabytes; count++) yield stream.update(zeros);
}

async function digestOf(path: string): Promise<string> {
  const hash = createHash("sha256");
  for await (const chunk of createReadStream(path)) hash.update(chunk);
  return hash.digest("hex");
}

/** The kernel's own high-water mark. Undefined once the process has ended. */
function peakMbOf({ process: { pid } }: Child): number | undefined {
  try {
    const kibibytes = /VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))?.[1];
    return kibibytes ? (Number(kibibytes) * 1024) / MB : undefined;
  } catch {
    return undefined;
  }
}

function isRunning({ process: { exitCode, signalCode } }: Child): boolean {
  return exitCode === null && signalCode === null;
}

function configWith(scope: Scope, tcp: Keys): string {
  const stamps = { enforce_stamps: false, enable_stamping: false };
  return rnsdFolder(scope, { stamps, interfaces: { tcp } });
}

/** Copies noise from disk to disk, and compares the hashes. */
export async function copy(scope: Scope, from: End, to: End, megabytes: number): Promise<Figures> {
  const [file, inbox] = [join(scope.folder(), NAME), scope.folder()];
  await writeFile(file, noise(megabytes));
  const config = configWith(scope, to.tcp);
  const receiver = new Child(scope, to.program.listen(config, inbox));
  const [, address = ""] = await receiver.waitFor(/listening on <(\w{32})>/);
  const sender = new Child(scope, from.program.send(configWith(scope, from.tcp), file, address));

  const copied = join(inbox, NAME);
  const deadline = performance.now() + TIME_LIMIT_MS;
  let beganAt: number | undefined;
  let senderPeakMb = Number.NaN;
  let endedAt: number | undefined;
  while (isRunning(sender) && performance.now() < deadline) {
    await sleep(POLL_MS);
    if (readdirSync(to.program.workFolder(config, inbox)).length > 0) beganAt ??= performance.now();
    if (existsSync(copied)) endedAt ??= performance.now();
    senderPeakMb = peakMbOf(sender) ?? senderPeakMb;
  }
  // rncp moves the file into place only after it has told the sender.
  await until(
    () => `the file:\n${sender.output}\n${receiver.output}`,
    () => existsSync(copied),
  );
  endedAt ??= performance.now();
  if ((await digestOf(copied)) !== (await digestOf(file))) throw new Error("The copy differs.");
  const megabytesPerSecond = (1000 * megabytes) / (endedAt - (beganAt ?? Number.NaN));
  return { megabytesPerSecond, senderPeakMb, receiverPeakMb: peakMbOf(receiver) ?? Number.NaN };
}
