import { createHash } from "node:crypto";
import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { zipSync } from "fflate";
import { boardByName } from "../../firmware-tools/boards/index.js";
import type { FirmwareImage } from "../../firmware-tools/flash/flasher.js";
import { compareVersions } from "../../firmware-tools/releases/versions.js";
import { type ImageOptions, makeImage } from "../../firmware-tools/simulator/images.js";
import type { Scope } from "./scope.js";

export interface Release {
  readonly name: string;
  readonly version: string;
  readonly bytes: Buffer;
  readonly image: FirmwareImage;
  /** What release.json states. Default: the right one. */
  readonly sha256?: string;
}

export function zipOf(files: Record<string, Uint8Array>): Buffer {
  return Buffer.from(zipSync(files, { mtime: "2025-01-01" }));
}

/** The files in a release's zip, named as the firmware's Makefile and adafruit-nrfutil name them. */
export function filesOf(image: FirmwareImage, stem: string): Record<string, Buffer> {
  if (image.kind === "avr") throw new Error("A release for an AVR chip is not a zip.");
  if (image.kind === "esp") {
    const parts = image.parts.map(({ name, bytes }) => {
      return [name === "console_image.bin" ? name : `${stem}.${name}`, bytes];
    });
    return { "esptool.py": Buffer.from("# Not used.\n"), ...Object.fromEntries(parts) };
  }
  const application = { bin_file: `${stem}.bin`, dat_file: `${stem}.dat` };
  return {
    "manifest.json": Buffer.from(JSON.stringify({ manifest: { application, dfu_version: 0.5 } })),
    [application.bin_file]: image.application,
    [application.dat_file]: image.initPacket,
  };
}

/** A release file that the simulated board of this name can run. */
export function makeRelease(boardName: string, options: ImageOptions = {}): Release {
  const board = boardByName(boardName);
  const image = makeImage({ ...board, version: [1, 86] }, options);
  const stem = board.file.replace(/\.zip$/, "");
  const bytes = image.kind === "avr" ? image.hex : zipOf(filesOf(image, stem));
  return { name: board.file, version: options.version ?? "1.86", bytes, image };
}

export function releaseIndex(releases: readonly Release[]): string {
  const listings = releases.map(({ name, version, bytes, sha256 }) => {
    return [name, { hash: sha256 ?? createHash("sha256").update(bytes).digest("hex"), version }];
  });
  return JSON.stringify(Object.fromEntries(listings));
}

export interface ReleaseServer {
  /** The value for `--source`. */
  readonly url: string;
  /** The path of each request so far. */
  readonly requests: string[];
  /** Sees each request first, and returns true if it has dealt with it. */
  intercept: ((request: IncomingMessage, response: ServerResponse) => boolean) | undefined;
  close(): Promise<void>;
}

function answer(releases: readonly Release[], path: string, response: ServerResponse): void {
  const redirect = (location: string): unknown => response.writeHead(302, { location }).end();
  const [, place, version = "", name] = /^\/(.+)\/([^/]+)\/([^/]+)$/.exec(path) ?? [];
  const latest = releases
    .map((release) => release.version)
    .sort(compareVersions)
    .at(-1);
  const chosen = releases.filter((release) => release.version === version);
  const file = chosen.find((release) => release.name === name)?.bytes;
  const body = name === "release.json" && chosen.length > 0 ? releaseIndex(chosen) : file;

  if (place === "releases/latest") redirect(`/releases/download/${latest}/${name}`);
  else if (place === "releases/download" && body) redirect(`/assets/${version}/${name}`);
  else if (place === "assets" && body) response.end(body);
  else response.writeHead(404).end();
}

/** Releases on loopback, behind the same two redirects as the real ones. The list may be changed. */
export async function releaseServer(
  scope: Pick<Scope, "defer">,
  releases: readonly Release[],
): Promise<ReleaseServer> {
  const http = createServer((request, response) => {
    server.requests.push(request.url ?? "");
    if (!server.intercept?.(request, response)) answer(releases, request.url ?? "", response);
  });
  await once(http.listen(0, "127.0.0.1"), "listening");
  const server: ReleaseServer = {
    url: `http://127.0.0.1:${(http.address() as AddressInfo).port}/releases`,
    requests: [],
    intercept: undefined,
    close: () =>
      new Promise((resolve) => {
        http.close(() => resolve());
        http.closeAllConnections();
      }),
  };
  scope.defer(server.close);
  return server;
}
