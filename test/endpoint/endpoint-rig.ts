import { Identity } from "../../src/crypto/identity.js";
import { AnnounceClock } from "../../src/endpoint/announce-clock.js";
import { openLink } from "../../src/endpoint/link/initiator.js";
import { SingleDestination } from "../../src/endpoint/single-destination.js";
import { RouterRig, WIRE } from "../support/router-rig.js";
import { seededRandom, VirtualClock, virtualEnvironment } from "../support/virtual-time.js";

const CHEAP_STAMPS = { destination_cost: 3, destination_value: 4, pr_cost: 3, lr_cost: 5 };

/** The real one loads in real time, while virtual time would run on. */
export const NO_COMPRESSION = {
  compress: async () => undefined,
  decompress: async () => undefined,
};

export function ratchetStore() {
  const saved = new Map();
  return {
    isWritable: true,
    ratchetsOf: (address) => saved.get(address) ?? [],
    saveRatchets(address, keys) {
      if (this.isWritable) saved.set(address, keys);
      return this.isWritable;
    },
  };
}

/** A router with what its own destinations need. */
export class EndpointRig extends RouterRig {
  constructor(config, environment) {
    const reticulum = { enable_transport: false, ...config.reticulum };
    super({ reticulum, stamps: { ...CHEAP_STAMPS, ...config.stamps } }, environment);
    const timestamps = { timestampCeiling: 0, raiseTimestampCeiling: () => {} };
    this.endpoint = {
      ...environment,
      router: this.router,
      settings: this.endpointSettings,
      stamps: { stampOf: () => undefined, saveStamp: () => {} },
      announceClock: new AnnounceClock(this.clock, timestamps),
    };
  }

  destination(options = {}, identity = new Identity(this.random(64))) {
    return new SingleDestination(this.endpoint, identity, "test.endpoint", options);
  }
}

/** One half-duplex channel: a frame waits for those before it, and may be lost or overtaken. */
class Air {
  loss = 0;
  jitterMs = 0;
  /** Return true to lose a frame. */
  loses = (_raw) => false;
  hears = (_from, _to) => true;
  faces = [];
  #freeAt = 0;

  constructor(clock, medium, random) {
    this.clock = clock;
    this.medium = medium;
    this.chance = () => random(2).readUInt16BE() / 65_536;
  }

  join(node, keys = {}) {
    const face = node.face(keys, this.medium);
    face.onSend = (raw) => this.#carry(face, raw);
    this.faces.push(face);
    return face;
  }

  #carry(from, raw) {
    const now = this.clock.now();
    this.#freeAt = Math.max(now, this.#freeAt) + (8000 * raw.length) / this.medium.bitrate;
    if (this.loses(raw) || this.chance() < this.loss) return;
    this.clock.after(this.#freeAt - now + this.chance() * this.jitterMs, () => {
      for (const to of this.faces) {
        if (to !== from && this.hears(from, to)) to.receive(raw);
      }
    });
  }
}

export class World {
  clock = new VirtualClock();
  #made = 0;

  constructor(seed = "world") {
    this.seed = seed;
  }

  node(config = {}) {
    return new EndpointRig(config, virtualEnvironment(`${this.seed} ${this.#made++}`, this.clock));
  }

  air(medium = WIRE) {
    return new Air(this.clock, medium, seededRandom(`${this.seed} ${this.#made++}`));
  }

  wait(seconds) {
    this.clock.advance(seconds * 1000);
  }

  /** Lets time and promises run until `probe` gives something, and returns that. */
  async until(probe, limitSeconds = 86_400) {
    const deadline = this.clock.now() + limitSeconds * 1000;
    for (;;) {
      await new Promise(setImmediate);
      const value = probe();
      if (value) return value;
      if (this.clock.now() > deadline) throw new Error(`Nothing came of ${probe}`);
      this.clock.step();
    }
  }

  /** What a function that takes a callback gives to it. */
  outcome(start) {
    const results = [];
    start((value) => results.push(value));
    return this.until(() => results[0]);
  }

  /** Announces once the stamp is made, and waits for `listener` to learn the path. */
  async introduce(destination, listener) {
    await this.until(() => destination.stampState !== "mining");
    destination.announce();
    await this.until(() => listener.router.paths.get(destination.address));
  }
}

/** Two nodes in earshot. The client knows the server's destination, which takes links. */
export async function pair({ medium, client: own, server: theirs, seed, ...options } = {}) {
  const world = new World(seed);
  const [client, server, air] = [world.node(own), world.node(theirs), world.air(medium)];
  const [clientFace, serverFace] = [air.join(client), air.join(server)];
  const accepted = [];
  const onLink = (link) => {
    accepted.push(link);
    options.onLink?.(link);
  };
  const destination = server.destination({
    ...options,
    links: { onLink, maxLinks: options.maxLinks },
  });
  await world.introduce(destination, client);
  serverFace.take();
  const dial = (openOptions) =>
    world.outcome((done) => openLink(client.endpoint, destination.address, done, openOptions));
  const connect = async () => {
    const link = await dial();
    return [link, await world.until(() => accepted.find(({ id }) => id.equals(link.id)))];
  };
  return {
    world,
    air,
    client,
    server,
    clientFace,
    serverFace,
    destination,
    accepted,
    dial,
    connect,
  };
}
