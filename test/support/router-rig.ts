import { endpointSettings, interfacePolicy, routerSettings } from "../../src/config/policies.js";
import { sections } from "../../src/config/settings.js";
import { Identity } from "../../src/crypto/identity.js";
import { commonOptions } from "../../src/interfaces/common-options.js";
import { readOptions } from "../../src/schema/read-options.js";
import { silentLogger } from "../../src/telemetry/logger.js";
import { Router } from "../../src/transport/router.js";
import { pack } from "../../src/wire/packed.js";
import { Context, PacketType } from "../../src/wire/packet.js";
import { PATH_REQUEST_DESTINATION } from "../../src/wire/path-request.js";
import { parse, Remote } from "./traffic.js";
import { virtualEnvironment } from "./virtual-time.js";

export const WIRE = {
  bitrate: 1e9,
  mtu: 16_384,
  negotiatesMtu: true,
  shared: false,
  accessCodeBytes: 16,
  limitsAnnounceBursts: true,
};
export const RADIO = {
  bitrate: 3125,
  mtu: 508,
  negotiatesMtu: false,
  shared: true,
  accessCodeBytes: 8,
  limitsAnnounceBursts: false,
};

function read(fields, keys) {
  const written = Object.entries(keys).map(([key, value]) => [key, String(value)]);
  const { values, problems } = readOptions(fields, Object.fromEntries(written));
  if (!values) throw new Error(JSON.stringify(problems));
  return values;
}

/** One face of a router, as the test sees it from outside. */
export class TestFace {
  /** With the time at which each was sent. */
  sent = [];
  onSend = (_raw) => {};

  constructor(rig, policy, outlet) {
    this.policy = policy;
    this.inlet = rig.router.attach(policy, {
      ...outlet,
      send: (frame) => {
        const raw = Buffer.from(frame);
        this.sent.push({ raw, at: rig.clock.now() });
        this.onSend(raw);
      },
    });
  }

  get drops() {
    return this.policy.counters.drops();
  }

  receive(...frames) {
    for (const frame of frames) this.inlet.receive(Buffer.from(frame));
  }

  /** What was sent since the last call, parsed. */
  take() {
    return this.sent.splice(0).map(({ raw }) => parse(raw));
  }

  /** The same, each as a word. */
  takeKinds() {
    return this.take().map(kindOf);
  }
}

function kindOf(packet) {
  if (packet.destination === PATH_REQUEST_DESTINATION) return "path request";
  if (packet.context === Context.pathResponse) return "path response";
  return Object.keys(PacketType)[packet.type];
}

/** A router in virtual time, set up by config keys. Unless told otherwise it is lenient. */
export class RouterRig {
  faces = [];

  constructor(config = {}, environment = virtualEnvironment("rig")) {
    const given = {
      ...config,
      reticulum: { enable_transport: true, ...config.reticulum },
      stamps: { enforce_stamps: false, pr_value: 4, ...config.stamps },
    };
    const entries = Object.entries(sections);
    this.settings = Object.fromEntries(
      entries.map(([name, fields]) => [name, read(fields, given[name] ?? {})]),
    );
    this.environment = environment;
    this.clock = environment.clock;
    this.random = environment.random;
    this.identity = new Identity(this.random(64));
    this.id = pack(this.identity.hash);
    const settings = routerSettings(this.settings);
    this.endpointSettings = endpointSettings(this.settings);
    this.router = new Router({ identity: this.identity, settings, environment, log: silentLogger });
  }

  /** Ingress control is off unless asked for, so that a test may announce as fast as it likes. */
  face(keys = {}, medium = WIRE, outlet = {}) {
    const { name = `face ${this.faces.length}`, ...rest } = keys;
    const options = read(commonOptions, { ingress_control: false, ...rest });
    const face = new TestFace(this, interfacePolicy(name, options, medium, this.settings), outlet);
    this.faces.push(face);
    return face;
  }

  remote(name) {
    return new Remote(this.random, name);
  }

  wait(seconds) {
    this.clock.advance(seconds * 1000);
  }

  /** Lets rebroadcasts pass, and forgets what was sent. */
  settle() {
    this.wait(10);
    for (const face of this.faces) face.sent = [];
  }

  /** A destination that has announced itself on a face. */
  known(face, options) {
    const remote = this.remote();
    face.receive(remote.announce(options));
    this.settle();
    return remote;
  }

  path(remote) {
    return this.router.paths.get(remote.address);
  }

  /** The face by which a packet for the destination leaves, if any does. */
  exitFor(remote, from) {
    const before = this.faces.map((face) => face.sent.length);
    from.receive(remote.data(this.id));
    return this.faces.find((face, index) => face.sent.length > before[index]);
  }
}
