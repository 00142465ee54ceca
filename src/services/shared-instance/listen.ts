import { once } from "node:events";
import { closeSync } from "node:fs";
import type { ListenOptions, Server } from "node:net";
import { getSystemErrorName } from "node:util";
import type { LocalEndpoint } from "../../config/shared-instance.js";
import { codeOf, messageOf, RngateError } from "../../errors.js";
import { InterfaceFault, InterfaceUnavailable } from "../../interfaces/interface-type.js";

const LOOPBACK = "127.0.0.1";
const MAX_NAME_BYTES = 107;
const AF_UNIX = 1;
const SOCK_STREAM = 1;
const SOCK_CLOEXEC = 0x8_0000;
/** Before this, Node pads an abstract name with zeros, and Python then cannot find it. */
const FIRST_EXACT_NODE = 22;

export function describeEndpoint(endpoint: LocalEndpoint): string {
  return "name" in endpoint ? `@${endpoint.name}` : `${LOOPBACK}:${endpoint.port}`;
}

interface Libc {
  socket(domain: number, type: number, protocol: number): number;
  bind(descriptor: number, address: Buffer, length: number): number;
  lastError(): Error;
}

async function loadLibc(): Promise<Libc> {
  try {
    const { default: koffi } = await import("koffi");
    const libc = koffi.load(null);
    return {
      socket: libc.func("int socket(int, int, int)"),
      bind: libc.func("int bind(int, const void *, unsigned int)"),
      lastError() {
        const code = getSystemErrorName(-koffi.errno());
        return new RngateError(code, code);
      },
    };
  } catch (cause) {
    const message =
      `Node ${process.versions.node} needs the optional package koffi for abstract sockets, and ` +
      `it did not load. Install it, use Node ${FIRST_EXACT_NODE} or later, or set ` +
      "shared_instance_type to tcp, here and in the programs that attach";
    throw new InterfaceFault("no_abstract_sockets", message, { cause });
  }
}

let loadingLibc: Promise<Libc> | undefined;

async function bindExactly(name: string): Promise<number> {
  loadingLibc ??= loadLibc();
  const libc = await loadingLibc;
  const family = Buffer.from(Uint16Array.of(AF_UNIX).buffer);
  const address = Buffer.concat([family, Buffer.from(`\0${name}`)]);
  const descriptor = libc.socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
  if (descriptor < 0) throw libc.lastError();
  if (libc.bind(descriptor, address, address.length) === 0) return descriptor;
  const error = libc.lastError();
  closeSync(descriptor);
  throw error;
}

async function optionsFor(endpoint: LocalEndpoint): Promise<ListenOptions | { fd: number }> {
  if ("port" in endpoint) return { host: LOOPBACK, port: endpoint.port };
  const excess = Buffer.byteLength(endpoint.name) - MAX_NAME_BYTES;
  if (excess > 0) {
    const message = "instance_name is too long for a socket. Use at most 99 bytes";
    throw new InterfaceFault("instance_name_too_long", message);
  }
  const isExact = Number.parseInt(process.versions.node, 10) >= FIRST_EXACT_NODE;
  return isExact ? { path: `\0${endpoint.name}` } : { fd: await bindExactly(endpoint.name) };
}

/** Rejects with an error that tells the operator what to do. */
export async function listen(server: Server, endpoint: LocalEndpoint): Promise<void> {
  const where = describeEndpoint(endpoint);
  try {
    await once(server.listen(await optionsFor(endpoint)), "listening");
  } catch (error) {
    if (error instanceof InterfaceFault) throw error;
    if (codeOf(error) !== "EADDRINUSE") {
      throw new InterfaceFault("cannot_listen", `cannot listen on ${where}: ${messageOf(error)}`);
    }
    const keys =
      "name" in endpoint ? "instance_name" : "shared_instance_port and instance_control_port";
    const message =
      `another Reticulum instance or program holds ${where}. Stop that and restart the gateway, ` +
      `or to run both, change ${keys}`;
    throw new InterfaceUnavailable("instance_taken", message);
  }
}
