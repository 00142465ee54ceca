import { createHmac, randomBytes, timingSafeEqual } from "node:crypto";
import type { Duplex } from "node:stream";
import { RngateError } from "../../errors.js";

// Python's multiprocessing.connection: each message follows its length in four bytes, and each
// side proves that it has the key by an HMAC of the other's challenge.

const LENGTH_BYTES = 4;
const MAX_HANDSHAKE_BYTES = 256;
const CHALLENGE = Buffer.from("#CHALLENGE#");
const WELCOME = Buffer.from("#WELCOME#");
const FAILURE = Buffer.from("#FAILURE#");
/** Up to Python 3.11 nothing names a digest, and challenges and answers have these lengths. */
const UNNAMED_LENGTHS = [16, 20];
const DIGEST_NAME = /^\{(md5|sha256|sha384|sha3_256|sha3_384)\}/;

/** The answer to `challenge`, in the form that `model` has: a bare HMAC-MD5, or a named digest. */
function answerTo(challenge: Buffer, model: Buffer, key: Buffer): Buffer {
  if (UNNAMED_LENGTHS.includes(model.length)) {
    return createHmac("md5", key).update(challenge).digest();
  }
  const [label, digest] = DIGEST_NAME.exec(model.toString("latin1")) ?? [];
  if (!label || !digest)
    throw new RngateError("rpc_malformed", "its handshake is of no known form");
  const mac = createHmac(digest.replace("_", "-"), key).update(challenge).digest();
  return Buffer.concat([Buffer.from(label), mac]);
}

/** The serving end of one connection. It reads no further ahead than the stream's own buffer. */
export class RpcConnection {
  readonly #stream: Duplex;
  readonly #chunks: AsyncIterator<Buffer>;
  #unread: Buffer = Buffer.alloc(0);

  constructor(stream: Duplex) {
    this.#stream = stream;
    this.#chunks = stream[Symbol.asyncIterator]();
  }

  send(...parts: Buffer[]): void {
    const length = Buffer.alloc(LENGTH_BYTES);
    length.writeUInt32BE(parts.reduce((sum, part) => sum + part.length, 0));
    this.#stream.write(Buffer.concat([length, ...parts]));
  }

  async receive(maxBytes: number): Promise<Buffer> {
    const length = (await this.#take(LENGTH_BYTES)).readUInt32BE();
    if (length <= maxBytes) return this.#take(length);
    throw new RngateError("rpc_too_large", `it sent ${length} bytes where ${maxBytes} are allowed`);
  }

  /** The caller goes first, so that one without the key never gets an HMAC of its choosing. */
  async authenticate(key: Buffer): Promise<void> {
    const ours = Buffer.concat([Buffer.from("{sha256}"), randomBytes(40)]);
    this.send(CHALLENGE, ours);
    const answer = await this.receive(MAX_HANDSHAKE_BYTES);
    const expected = answerTo(ours, answer, key);
    if (answer.length !== expected.length || !timingSafeEqual(answer, expected)) {
      this.send(FAILURE);
      const message = "its RPC key is wrong. Give it the rpc_key that rngate config client prints";
      throw new RngateError("rpc_key_wrong", message);
    }
    this.send(WELCOME);

    const message = await this.receive(MAX_HANDSHAKE_BYTES);
    if (message.indexOf(CHALLENGE) !== 0) {
      throw new RngateError("rpc_malformed", "it sent no challenge");
    }
    const theirs = message.subarray(CHALLENGE.length);
    this.send(answerTo(theirs, theirs, key));
    if (!WELCOME.equals(await this.receive(MAX_HANDSHAKE_BYTES))) {
      throw new RngateError("rpc_malformed", "it did not accept the gateway's answer");
    }
  }

  async #take(length: number): Promise<Buffer> {
    while (this.#unread.length < length) {
      const { done, value } = await this.#chunks.next();
      if (done) throw new RngateError("rpc_cut_short", "it hung up in mid-call");
      this.#unread = Buffer.concat([this.#unread, value]);
    }
    const taken = this.#unread.subarray(0, length);
    this.#unread = this.#unread.subarray(length);
    return taken;
  }
}
