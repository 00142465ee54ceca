import { encodeEnvelope, parseEnvelope } from "../../src/endpoint/channel/envelope.js";
import { encodeChunk, parseChunk } from "../../src/endpoint/channel/stream-chunk.js";
import {
  encodeRequest,
  encodeResponse,
  parseRequest,
  parseResponse,
} from "../../src/endpoint/request/messages.js";
import {
  type Advertisement,
  encodeAdvertisement,
  parseAdvertisement,
} from "../../src/endpoint/resource/advertisement.js";
import {
  encodeHashmapPage,
  encodePartRequest,
  parseHashmapPage,
  parsePartRequest,
} from "../../src/endpoint/resource/messages.js";
import { frameMetadata, splitMetadata } from "../../src/endpoint/resource/segment.js";
import { encodeMsgpack, Float } from "../../src/wire/msgpack.js";
import { unpack } from "../../src/wire/packed.js";
import { oneOf, roundTrip, type Target } from "../target.js";

const hash = Buffer.alloc(32, 7);
const requestId = Buffer.alloc(16, 9);
const data = Buffer.from("data");
const names = [1, 2, 0xffff_ffff];

const ADVERTISEMENT: Advertisement = {
  hash,
  firstHash: hash,
  salt: Buffer.alloc(4),
  sealedSize: 1008,
  totalSize: 950,
  partCount: 3,
  segment: 1,
  segmentCount: 1,
  partNames: Buffer.alloc(12, 1),
  isCompressed: true,
  hasMetadata: false,
  applicationFlag: false,
  exchange: undefined,
};

const advertisement = roundTrip({
  read: parseAdvertisement,
  write: (value) => encodeAdvertisement(value, Number.POSITIVE_INFINITY),
  examples: [ADVERTISEMENT, { ...ADVERTISEMENT, exchange: { role: "response", requestId } }],
});

const partRequest = roundTrip({
  read: parsePartRequest,
  write: encodePartRequest,
  examples: ([undefined, "start", 5] as const).map((pageAfter) => ({ hash, names, pageAfter })),
});

const hashmapPage = roundTrip({
  read: parseHashmapPage,
  write: encodeHashmapPage,
  examples: [{ hash, page: 1, names }],
});

const metadata = roundTrip({
  read: splitMetadata,
  write: (value) => Buffer.concat([frameMetadata(value.metadata), value.content]),
  examples: [{ metadata: data, content: data }],
});

const envelope = roundTrip({
  read: parseEnvelope,
  write: encodeEnvelope,
  examples: [{ type: 1, sequence: 2, payload: data }],
});

const chunk = roundTrip({
  read: parseChunk,
  write: encodeChunk,
  examples: [{ streamId: 1, isLast: true, isCompressed: false, data }],
});

const request = {
  ...roundTrip({
    read: parseRequest,
    write: (value) => encodeMsgpack([new Float(value.sentAt), unpack(value.pathHash), value.data]),
    examples: [],
  }),
  seeds: () => [encodeRequest(1.5, "/status", { list: [1, data] })],
};

const response = roundTrip({
  read: parseResponse,
  write: (value) => encodeResponse(unpack(value.requestId), value.data),
  examples: [{ requestId: requestId.toString("latin1"), data: [true, "text"] }],
});

export const target: Target = {
  maxBytes: 1024,
  ...oneOf({
    advertisement,
    partRequest,
    hashmapPage,
    metadata,
    envelope,
    chunk,
    request,
    response,
  }),
};
