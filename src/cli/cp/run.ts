import { accessSync, constants, realpathSync, statSync } from "node:fs";
import type { Config } from "../../config/config.js";
import { loadConfig } from "../../config/load.js";
import { RngateError } from "../../errors.js";
import { openFileSource } from "../../host/file-transfer.js";
import { attachBy } from "../../library/attach.js";
import { Identity } from "../../library/identity.js";
import type { Mesh } from "../../library/mesh.js";
import { layoutOf } from "../../storage/layout.js";
import { Progress } from "../progress.js";
import { formatBytes, formatDuration, printable, printJson, table } from "../terminal.js";
import type { CopyFlags } from "./command.js";
import { type Copied, connectTo, explained, fetch, type Session, send } from "./copy.js";
import { CopyListener, type ListenEvent } from "./listen.js";
import { DESTINATION_NAME } from "./rncp.js";

const EXIT_TRANSFER_FAILED = 2;
const EXIT_INTERRUPTED = 130;

function identityFor({ config, identityFile }: CopyFlags): Promise<Identity> {
  if (identityFile !== undefined) return Identity.fromFile(identityFile);
  return Identity.fromFile(layoutOf(config).copyIdentity, { create: true });
}

function checkedFolder(path: string, access: number): string {
  if (!statSync(path, { throwIfNoEntry: false })?.isDirectory()) {
    throw new RngateError("not_a_folder", `${path} is not a folder.`);
  }
  accessSync(path, access);
  return path;
}

function attachTo({ config: folder, listen }: CopyFlags, loaded: Config): Promise<Mesh> {
  const { file, settings } = loaded;
  if (!settings.reticulum.share_instance) {
    const message = `rngate cp attaches to the gateway, but ${file} turns share_instance off.`;
    throw new RngateError("no_instance", message);
  }
  return attachBy(settings, {
    folder: listen ? layoutOf(folder).copyFolder : undefined,
    onWarning: ({ message }) => console.error(printable(message)),
  });
}

async function withSession(
  flags: CopyFlags,
  work: (session: Session) => Promise<void>,
): Promise<void> {
  const interruption = new AbortController();
  const interrupt = (): void => interruption.abort();
  const loaded = loadConfig(flags.config);
  const identity = await identityFor(flags);
  const mesh = await attachTo(flags, loaded);
  process.on("SIGINT", interrupt).on("SIGTERM", interrupt);
  try {
    await work({
      mesh,
      identity,
      signal: interruption.signal,
      progress: new Progress(),
      timeoutMs: flags.timeout && flags.timeout * 1000,
      compress: flags.compress ? undefined : false,
      saving: { folder: flags.save, overwrite: flags.overwrite === true, maxBytes: flags.maxSize },
    });
  } catch (error) {
    if (!interruption.signal.aborted) throw error;
    process.exitCode = EXIT_INTERRUPTED;
  } finally {
    await mesh.close();
  }
}

function printCopied(
  { path, bytes }: Copied,
  address: string,
  seconds: number,
  flags: CopyFlags,
): void {
  const verb = flags.fetch ? "Fetched" : "Sent";
  if (flags.json) printJson({ address, path, bytes, seconds });
  else
    console.log(printable(`${verb} ${path}: ${formatBytes(bytes)} in ${formatDuration(seconds)}.`));
}

export async function copy(file: string, address: string, flags: CopyFlags): Promise<void> {
  // What is wrong on this side is said before the network is troubled.
  if (flags.fetch) checkedFolder(flags.save, constants.W_OK);
  else await (await openFileSource(file)).close();

  await withSession(flags, async (session) => {
    const link = await connectTo(session, address);
    const startedAt = performance.now();
    try {
      const copied = await (flags.fetch ? fetch : send)(session, link, file);
      printCopied(copied, address, Math.round(performance.now() - startedAt) / 1000, flags);
    } catch (error) {
      process.exitCode = EXIT_TRANSFER_FAILED;
      throw explained(error, session);
    }
  });
}

function describe(event: ListenEvent): string {
  if (event.event === "listening") return `Listening on ${event.address}`;
  const peer = event.peer ?? "an anonymous caller";
  switch (event.event) {
    case "received":
      return `Received ${event.path} (${formatBytes(event.bytes)}) from ${peer}`;
    case "sent":
      return `Sent ${event.path} (${formatBytes(event.bytes)}) to ${peer}`;
    case "refused":
      return `Refused ${peer}, who is not allowed`;
    case "failed":
      return `A transfer with ${peer} failed: ${event.message}`;
  }
}

export async function listen(flags: CopyFlags): Promise<void> {
  checkedFolder(flags.save, constants.W_OK);
  const terms = {
    allow: flags.allow ?? "all",
    shared: flags.share && realpathSync(checkedFolder(flags.share, constants.R_OK)),
    announceMs: flags.announce && flags.announce * 1000,
    note: (text: string) => console.error(text),
    report(event: ListenEvent): void {
      console.log(flags.json ? JSON.stringify(event) : printable(describe(event)));
    },
  } as const;
  await withSession(flags, (session) => new CopyListener(session, terms).run());
}

export async function printIdentity(flags: CopyFlags): Promise<void> {
  // Refuses a mistyped --config, before a folder is made there.
  if (flags.identityFile === undefined) loadConfig(flags.config);
  const identity = await identityFor(flags);
  const address = identity.addressOf(DESTINATION_NAME);
  const rows = [
    ["Identity", identity.hash],
    ["Listens on", address],
  ];
  if (flags.json) printJson({ identity: identity.hash, address });
  else console.log(table(rows).join("\n"));
}
