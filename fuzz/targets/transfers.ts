// What the other end of a link can say to resources and a channel. Encryption is left out.
import assert from "node:assert/strict";
import { setImmediate as nextTurn } from "node:timers/promises";
import { Channel } from "../../src/endpoint/channel/channel.js";
import type { Compressor, LinkCarrier } from "../../src/endpoint/link-carrier.js";
import { Resources } from "../../src/endpoint/resource/resources.js";
import { memorySource, type ResourceOffer } from "../../src/endpoint/resource/transfer.js";
import { RngateError } from "../../src/errors.js";
import { MINUTE } from "../../src/transport/environment.js";
import { Context, DestinationType, makePacket, PacketType } from "../../src/wire/packet.js";
import { seededRandom, VirtualClock } from "../../test/support/virtual-time.js";
import { STEP_MARK, type Step, scriptOf, stepsOf } from "../script.js";
import { refusal, type Target } from "../target.js";

const MTU = 500;
const LINK_ID = Buffer.alloc(16, 7);
const CONTENT = seededRandom("content")(1100);
const compressor: Compressor = {
  compress: async () => undefined,
  decompress: async (data) => data,
};

/** It offers a resource and takes any, the same way each time, so that a recorded peer fits. */
class End {
  readonly clock = new VirtualClock();
  readonly said: Step[] = [];
  readonly errors: unknown[] = [];
  heldBytes = 0;
  completed = 0;
  readonly #resources: Resources;
  readonly #channel: Channel;

  constructor(seed: string) {
    const carrier = this.#carrier(seed);
    this.#resources = new Resources(carrier, compressor, (offer) => this.#accept(offer));
    this.#channel = new Channel(carrier);
    this.#channel.listen({ message: () => {} });
    this.#channel.send(1, Buffer.from(seed)).catch((error) => this.errors.push(error));
    this.#watch(this.#resources.send(memorySource(CONTENT), { metadata: Buffer.of(1) }).done);
  }

  async hear({ kind: context, bytes: data }: Step): Promise<void> {
    if (data.length === 0) return this.clock.advance(100 * context);
    const type = context === Context.resourceProof ? PacketType.proof : PacketType.data;
    const header = { destinationType: DestinationType.link, destination: LINK_ID.toString() };
    const passenger = [this.#resources, this.#channel].find((each) => each.takes(context));
    passenger?.receive(makePacket({ ...header, type, context, data }));
    await nextTurn();
  }

  close(): void {
    const error = new RngateError("link_closed", "The link has closed.");
    this.#resources.linkClosed(error);
    this.#channel.linkClosed(error);
  }

  #accept(offer: ResourceOffer): void {
    let room = offer.size;
    const write = async ({ length }: Buffer): Promise<void> => {
      room -= length;
      if (room < 0) this.errors.push(new Error("More was written than was offered."));
    };
    this.#watch(offer.accept({ write }).done);
  }

  #watch(done: Promise<unknown>): void {
    done.then(() => this.completed++).catch((error) => this.errors.push(error));
  }

  #carrier(seed: string): LinkCarrier {
    const send = (kind: number, bytes: Uint8Array): void => {
      if (bytes.length > MTU) this.errors.push(new Error("A packet does not fit the link."));
      this.said.push({ kind, bytes: Buffer.from(bytes) });
    };
    return {
      id: LINK_ID,
      mtu: MTU,
      mdu: 431,
      rttMs: 50,
      hasOldPeer: false,
      clock: this.clock,
      random: seededRandom(seed),
      encrypt: (plaintext) => Buffer.from(plaintext),
      decrypt: (token) => token,
      send,
      sendUnencrypted: (_type, context, data) => send(context, data),
      sendTracked(context, plaintext) {
        send(context, plaintext);
        return { forget: () => {} };
      },
      prove: () => {},
      proveAgain: () => {},
      claim: (bytes) => {
        this.heldBytes += bytes;
        return () => {
          this.heldBytes -= bytes;
        };
      },
      countDrop: () => {},
      fail: () => this.close(),
    };
  }
}

async function seeds(): Promise<Buffer[]> {
  const [ours, theirs] = [new End("ours"), new End("theirs")];
  const recorded: Step[] = [];
  await nextTurn();
  while (ours.said.length + theirs.said.length > 0) {
    const steps = theirs.said.splice(0);
    recorded.push(...steps);
    for (const step of steps) await ours.hear(step);
    for (const step of ours.said.splice(0)) await theirs.hear(step);
  }
  return [scriptOf(recorded)];
}

export const target: Target = {
  maxBytes: 4096,
  words: [STEP_MARK],
  seeds,
  async run(input) {
    const end = new End("ours");
    await nextTurn();
    for (const step of stepsOf(input)) await end.hear(step);
    end.clock.advance(MINUTE);
    end.close();
    await nextTurn();
    for (const error of end.errors)
      refusal(error instanceof RngateError ? (error.cause ?? error) : error);
    assert.equal(end.heldBytes, 0, "memory is still claimed after the link has closed");
    end.said.length = 0;
    end.clock.advance(60 * MINUTE);
    assert.equal(end.said.length, 0, "a timer outlives the link");
    return end.completed === 2;
  },
};
