import { nameHashOf } from "../../crypto/hashes.js";
import { announceOf, type Path } from "../../transport/path.js";
import type { Announce } from "../../wire/announce.js";
import { type Decoded, tryDecodeMsgpack } from "../../wire/msgpack.js";
import { pack } from "../../wire/packed.js";

const MAX_NAME_LENGTH = 64;
const APP_DATA_LIMITS = { maxBytes: 512, maxDepth: 4, maxValues: 128 };
const PROPAGATION_METADATA_INDEX = 6;
const PROPAGATION_NAME_KEY = 1;
/** What could hide, or turn round, the text beside a name. */
const INVISIBLE = /[\p{Cc}\p{Bidi_Control}\p{Zl}\p{Zp}]/gu;

export interface Naming {
  /** The destination's dotted name, if it is a well-known one. */
  readonly kind?: string;
  /** What it calls itself. Anyone can claim any name. */
  readonly name?: string;
}

type NameReader = (appData: Buffer) => Decoded | undefined;

function itemOf(appData: Buffer, index: number): Decoded | undefined {
  const list = tryDecodeMsgpack(appData, APP_DATA_LIMITS);
  return Array.isArray(list) ? list[index] : undefined;
}

/** Before LXMF 0.5 the app data was the bare name. */
function messagingName(appData: Buffer): Decoded | undefined {
  const head = appData[0] ?? 0;
  const isList = (head >= 0x90 && head <= 0x9f) || head === 0xdc;
  return isList ? itemOf(appData, 0) : appData;
}

function propagationName(appData: Buffer): Decoded | undefined {
  const metadata = itemOf(appData, PROPAGATION_METADATA_INDEX);
  return metadata instanceof Map ? metadata.get(PROPAGATION_NAME_KEY) : undefined;
}

const KINDS: Readonly<Record<string, NameReader | undefined>> = {
  "lxmf.delivery": messagingName,
  "lxmf.propagation": propagationName,
  "nomadnetwork.node": (appData) => appData,
  "lxst.telephony": undefined,
  "rncp.receive": undefined,
  "rnstransport.probe": undefined,
  "rnstransport.remote.management": undefined,
  "rnstransport.discovery.interface": undefined,
  "rnstransport.info.blackhole": undefined,
};

const KINDS_BY_HASH = new Map(Object.keys(KINDS).map((kind) => [pack(nameHashOf(kind)), kind]));

export function displayName(kind: string, appData: Buffer): string | undefined {
  const value = KINDS[kind]?.(appData);
  if (typeof value !== "string" && !Buffer.isBuffer(value)) return undefined;
  const characters = [...value.toString().replace(INVISIBLE, " ").trim()];
  return characters.slice(0, MAX_NAME_LENGTH).join("") || undefined;
}

export function namingOf(path: Path): Naming {
  return namingIn(announceOf(path));
}

export function namingIn({ nameHash, appData }: Announce): Naming {
  const kind = KINDS_BY_HASH.get(pack(nameHash));
  return { kind, name: kind && displayName(kind, appData) };
}
