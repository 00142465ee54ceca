import { randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import { Identity } from "../src/crypto/identity.js";
import { writeFileDurably } from "../src/storage/durable-file.js";
import { layoutOf } from "../src/storage/layout.js";
import { AccessCode } from "../src/wire/access-code.js";
import { type Packed, pack } from "../src/wire/packed.js";
import { Child } from "../test/support/child.js";
import { RNGATE, tcpServer } from "../test/support/gateway.js";
import { freePort } from "../test/support/ports.js";
import { pythonTool, type Release, rnsdFolder } from "../test/support/python.js";
import { connectWhenListening } from "../test/support/raw-peer.js";
import type { Scope } from "../test/support/scope.js";
import { sleep } from "../test/support/wait.js";
import { LoadPeer } from "./load-peer.js";

/** rnsd listens a moment before it has applied an interface's settings. */
const SETTLE_MS = 1000;

export interface Contender {
  readonly name: string;
  command(folder: string): Promise<string[]>;
}

export const rngate: Contender = {
  name: "rngate",
  async command(folder) {
    return [...RNGATE, "run", "--config", folder, "--admin", `127.0.0.1:${await freePort()}`];
  },
};

export function rnsd(release: Release): Contender {
  const pinned = JSON.parse(readFileSync("test/support/peers.json", "utf8"));
  return {
    name: pinned[release][0].replace("rns==", "rnsd "),
    command: async (folder) => [pythonTool("rnsd", release), "--config", folder],
  };
}

/** A daemon between two peers. Every contender runs the very same config file. */
export interface Arena {
  readonly child: Child;
  readonly transportId: Packed;
  readonly near: LoadPeer;
  readonly far: LoadPeer;
}

export async function openArena(
  scope: Scope,
  contender: Contender,
  passphrase?: string,
): Promise<Arena> {
  const ports = [await freePort(), await freePort()] as const;
  const keys = { ingress_control: false, passphrase };
  const folder = rnsdFolder(scope, {
    reticulum: { enable_transport: true, qlen_in_announce: 4096, qlen_in_data: 8192 },
    stamps: { enforce_stamps: false },
    interfaces: { near: tcpServer(ports[0], keys), far: tcpServer(ports[1], keys) },
  });
  const identity = new Identity(randomBytes(64));
  writeFileDurably(layoutOf(folder).identity, identity.exportPrivateKey());

  const child = new Child(scope, await contender.command(folder));
  (await connectWhenListening(scope, ports[1])).destroy();
  await sleep(SETTLE_MS);
  const code = passphrase
    ? new AccessCode({ networkName: undefined, passphrase, bytes: 16 })
    : undefined;
  const near = new LoadPeer(await connectWhenListening(scope, ports[0]), code);
  const far = new LoadPeer(await connectWhenListening(scope, ports[1]), code);
  return { child, transportId: pack(identity.hash), near, far };
}
