import assert from "node:assert/strict";
import { decode } from "@msgpack/msgpack";
import { type Decoded, decodeMsgpack, encodeMsgpack, Float } from "../../src/wire/msgpack.js";
import { type Target, unlessRefused } from "../target.js";

const LIMITS = { maxBytes: 4096, maxDepth: 8, maxValues: 512 };

function childrenOf(value: Decoded): Decoded[] | undefined {
  if (value instanceof Map) return [...value].flat();
  return Array.isArray(value) ? value : undefined;
}

function depthOf(value: Decoded): number {
  const children = childrenOf(value);
  return children ? 1 + Math.max(0, ...children.map(depthOf)) : 0;
}

export const target: Target = {
  maxBytes: 1024,
  seeds: () =>
    [
      [null, true, -1, -200, 70_000, 2 ** 40, 2n ** 63n, new Float(1.5)],
      { text: "grüß", bytes: Buffer.alloc(300, 7), nested: [[[{}]]] },
      new Map([[Buffer.of(1), Array.from({ length: 20 }, (_, index) => index)]]),
    ].map(encodeMsgpack),
  run(input) {
    const value = unlessRefused(() => decodeMsgpack(input, LIMITS));
    if (value === undefined) return false;
    assert.ok(depthOf(value) <= LIMITS.maxDepth, "nested past the limit");
    // The library's own walk of arrays and maps throws unless the value ends where ours did.
    decode(input, { mapKeyConverter: () => "key" });
    const written = encodeMsgpack(value);
    assert.deepEqual(encodeMsgpack(decodeMsgpack(written, LIMITS)), written);
    return true;
  },
};
