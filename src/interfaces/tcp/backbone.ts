import { option, type ValuesOf } from "../../schema/option.js";
import { defineInterface } from "../interface-type.js";
import { ipMedium } from "../ip/ip-medium.js";
import { runClient } from "./client.js";
import { FlapGuard } from "./flap-guard.js";
import {
  checkListenAddress,
  checkTargetHost,
  dialOptions,
  LISTEN_IP_HELP,
  listenOptions,
} from "./options.js";
import { runServer } from "./server.js";

const BACKBONE_BITRATE = 100_000_000;

const backboneOptions = {
  port: option.port({ help: "The TCP port. It stands for both listen_port and target_port." }),
  listen_port: option.port({ help: "The TCP port to listen on." }),
  ...listenOptions,
  listen_ip: option.text({ help: LISTEN_IP_HELP, aliases: ["listen_on"] }),
  target_host: option.text({
    help: "The name or address of a server. With it, the interface connects and does not listen.",
    aliases: ["remote"],
  }),
  target_port: option.port({ help: "The TCP port of the server." }),
  ...dialOptions,
  block_fast_flapping: option.flag({
    help: "Refuse addresses that keep connecting and leaving again.",
    default: true,
  }),
  fast_flapping_threshold: option.number({
    help: "A connection that ends sooner than this counts as a flap.",
    unit: "s",
    min: 0,
    max: 86_400,
    default: 20,
  }),
  fast_flapping_grace: option.integer({
    help: "How many flaps an address is forgiven.",
    min: 0,
    max: 1e9,
    default: 5,
  }),
  fast_flapping_block_time: option.number({
    help: "How long after its last flap an address stays blocked.",
    unit: "min",
    min: 0,
    max: 525_600,
    default: 720,
  }),
};

type BackboneValues = ValuesOf<typeof backboneOptions>;

function portOf(options: BackboneValues): number | undefined {
  const listens = options.target_host === undefined;
  return options.port ?? (listens ? options.listen_port : options.target_port);
}

function flapGuardFor(options: BackboneValues): FlapGuard | undefined {
  if (!options.block_fast_flapping) return undefined;
  return new FlapGuard({
    thresholdMs: options.fast_flapping_threshold * 1000,
    grace: options.fast_flapping_grace,
    blockMs: options.fast_flapping_block_time * 60_000,
  });
}

export const backboneInterface = defineInterface({
  type: "BackboneInterface",
  summary: "A fast TCP link between transport nodes. It listens, or with target_host connects.",
  options: backboneOptions,
  check(options) {
    const host = options.target_host;
    const problems = host === undefined ? checkListenAddress(options) : checkTargetHost(host);
    if (portOf(options) !== undefined) return problems;
    const key = host === undefined ? "listen_port" : "target_port";
    return [...problems, { key, message: "is missing. Add it, or port, with the TCP port" }];
  },
  medium: ({ bitrate }) => ipMedium(bitrate ?? BACKBONE_BITRATE),
  run(context) {
    const { options } = context;
    // `check` has refused a config without one.
    const port = portOf(options) as number;
    if (options.target_host === undefined) return runServer(context, port, flapGuardFor(options));
    return runClient(context, { host: options.target_host, port });
  },
});

export const backboneClientInterface = defineInterface({
  type: "BackboneClientInterface",
  summary: "Connects to a BackboneInterface or TCPServerInterface over a fast link.",
  options: {
    target_host: option.text({
      help: "The name or address of the server.",
      required: true,
      aliases: ["remote"],
    }),
    target_port: option.port({
      help: "The TCP port of the server.",
      required: true,
      aliases: ["port"],
    }),
    ...dialOptions,
  },
  check: ({ target_host }) => checkTargetHost(target_host),
  medium: ({ bitrate }) => ipMedium(bitrate ?? BACKBONE_BITRATE),
  run(context) {
    const { target_host, target_port } = context.options;
    return runClient(context, { host: target_host, port: target_port });
  },
});
