import { randomBytes } from "node:crypto";
import type { Packed } from "../../src/wire/packed.js";
import { PacketType } from "../../src/wire/packet.js";
import { RawPeer } from "../../test/support/raw-peer.js";
import type { Scope } from "../../test/support/scope.js";
import { parse, type Remote } from "../../test/support/traffic.js";
import { until } from "../../test/support/wait.js";
import { Port } from "./config.js";
import type { Subject } from "./subject.js";

const BEAT_MS = 250;
const PACKETS_A_BEAT = 10;
/** Enough to bring the gateway's memory of packets to its full size, which the stream would take an hour for. */
const OPENING = { batches: 80, packets: 2000 };

function hexOfRemote({ address }: Remote): string {
  return Buffer.from(address, "latin1").toString("hex");
}

/** Two peers on an interface that no change touches. Their stream must never lose a packet. */
export class Backbone {
  readonly transportId: Packed;
  readonly near: RawPeer;
  readonly #far: RawPeer;
  readonly #remote: Remote;
  #sent = 0;
  #arrived = 0;

  private constructor(transportId: Packed, near: RawPeer, far: RawPeer, remote: Remote) {
    this.transportId = transportId;
    this.near = near;
    this.#far = far;
    this.#remote = remote;
  }

  static async start(scope: Scope, { gateway }: Subject, remote: Remote): Promise<Backbone> {
    const transportId = Buffer.from((await gateway.status()).identity, "hex").toString("latin1");
    const near = await RawPeer.connect(scope, Port.steady);
    const far = await RawPeer.connect(scope, Port.steady);
    far.send(remote.announce());
    await gateway.pathTo(hexOfRemote(remote));
    const backbone = new Backbone(transportId, near, far, remote);
    for (let batch = 0; batch < OPENING.batches; batch++) {
      backbone.#send(OPENING.packets);
      await backbone.catchUp();
    }
    const beat = setInterval(() => backbone.#send(PACKETS_A_BEAT), BEAT_MS);
    scope.defer(() => clearInterval(beat));
    return backbone;
  }

  /** Waits for all that was sent so far, and gives how many that is since the last call. */
  async catchUp(): Promise<number> {
    const [before, expected] = [this.#arrived, this.#sent];
    await until(
      () => `${expected - this.#arrived} packets of the steady stream`,
      () => this.#collect() >= expected,
    );
    if (this.#arrived > this.#sent) throw new Error("Packets of the steady stream came twice.");
    this.near.received.length = 0;
    return this.#arrived - before;
  }

  /** Shows that the gateway has a path to `remote` by which packets arrive. */
  async reach(remote: Remote, received: () => Buffer[]): Promise<void> {
    const mark = randomBytes(16);
    await until(`a packet for ${hexOfRemote(remote)}`, () => {
      this.near.send(Buffer.concat([remote.data(this.transportId), mark]));
      return received().some((packet) => packet.includes(mark));
    });
  }

  #send(count: number): void {
    const packet = (): Buffer => this.#remote.data(this.transportId, 50 + (this.#sent++ % 400));
    this.near.send(...Array.from({ length: count }, packet));
  }

  #collect(): number {
    for (const raw of this.#far.received.splice(0)) {
      const { type, destination } = parse(raw);
      if (type !== PacketType.data || destination !== this.#remote.address) continue;
      if (++this.#arrived % 20 === 0) this.#far.send(this.#remote.proofOf(raw));
    }
    return this.#arrived;
  }
}
