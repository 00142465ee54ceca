import {
  createPrivateKey,
  createPublicKey,
  diffieHellman,
  type KeyObject,
  sign,
  verify,
} from "node:crypto";
import type { Curves } from "./curves.js";

type Curve = "Ed25519" | "X25519";

const POINT_BYTES = 32;
/** What PKCS #8 puts before a bare key (RFC 8410). */
const PRIVATE_KEY_HEADS: Record<Curve, Buffer> = {
  Ed25519: Buffer.from("302e020100300506032b657004220420", "hex"),
  X25519: Buffer.from("302e020100300506032b656e04220420", "hex"),
};

const PRIME = 2n ** 255n - 19n;
const Y_OF_ORDER_8 = 0x7a03ac9277fdc74ec6cc392cfa53202a0f67100d760b3cba4fd84d3d706a17c7n;
const YS_OF_SMALL_ORDER = [0n, 1n, PRIME - 1n, Y_OF_ORDER_8, PRIME - Y_OF_ORDER_8];

/** With such a point, one signature fits many messages. libsodium refuses it; OpenSSL does not. */
function isWeak(point: Uint8Array): boolean {
  const y = BigInt.asUintN(255, BigInt(`0x${Buffer.from(point).reverse().toString("hex")}`));
  return y >= PRIME || YS_OF_SMALL_ORDER.includes(y);
}

function importPrivate(curve: Curve, bytes: Uint8Array): KeyObject {
  const key = Buffer.concat([PRIVATE_KEY_HEADS[curve], bytes]);
  return createPrivateKey({ key, format: "der", type: "pkcs8" });
}

/** As a JWK, which Node 20 reads ten times as fast as DER. */
function importPublic(crv: Curve, bytes: Uint8Array): KeyObject {
  const x = Buffer.from(bytes).toString("base64url");
  return createPublicKey({ key: { kty: "OKP", crv, x }, format: "jwk" });
}

function publicBytesOf(privateKey: KeyObject): Buffer {
  const { x } = createPublicKey(privateKey).export({ format: "jwk" });
  return Buffer.from(x as string, "base64url");
}

/** Node's own OpenSSL, which is there wherever Node is. */
export const portableCurves: Curves = {
  name: "portable",
  signer(seed) {
    const key = importPrivate("Ed25519", seed);
    return { publicKey: publicBytesOf(key), sign: (message) => sign(null, message, key) };
  },
  verify(signature, message, publicKey) {
    if (isWeak(publicKey) || isWeak(signature.subarray(0, POINT_BYTES))) return false;
    return verify(null, message, importPublic("Ed25519", publicKey), signature);
  },
  exchangeKey: (privateKey) => publicBytesOf(importPrivate("X25519", privateKey)),
  sharedSecret(ownKey, peerKey) {
    const privateKey = importPrivate("X25519", ownKey);
    try {
      return diffieHellman({ privateKey, publicKey: importPublic("X25519", peerKey) });
    } catch {
      return undefined;
    }
  },
};
