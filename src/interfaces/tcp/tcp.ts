import { option } from "../../schema/option.js";
import { BASE_MTU } from "../../wire/packet.js";
import { defineInterface } from "../interface-type.js";
import { ipMedium, LAN_BITRATE } from "../ip/ip-medium.js";
import { runClient } from "./client.js";
import { checkListenAddress, checkTargetHost, dialOptions, listenOptions } from "./options.js";
import { runServer } from "./server.js";

const TNC_BITRATE = 1200;

export const tcpServerInterface = defineInterface({
  type: "TCPServerInterface",
  summary: "Accepts connections from other nodes over TCP.",
  options: {
    listen_port: option.port({
      help: "The TCP port to listen on.",
      required: true,
      aliases: ["port"],
    }),
    ...listenOptions,
  },
  check: (options) => checkListenAddress(options),
  medium: ({ bitrate }) => ipMedium(bitrate ?? LAN_BITRATE),
  run: (context) => runServer(context, context.options.listen_port),
});

export const tcpClientInterface = defineInterface({
  type: "TCPClientInterface",
  summary: "Connects over TCP to another node, or to a software TNC.",
  options: {
    target_host: option.text({ help: "The name or address of the server.", required: true }),
    target_port: option.port({ help: "The TCP port of the server.", required: true }),
    kiss_framing: option.flag({
      help:
        "The server is a TNC, such as Dire Wolf. " +
        "The bitrate then defaults to 1200 bit/s and the MTU to 500 bytes.",
      default: false,
    }),
    fixed_mtu: option.integer({
      help: "The longest packet. Default: it follows the bitrate, 16384 bytes at 10 Mbit/s.",
      unit: "bytes",
      min: BASE_MTU,
      max: 1_048_576,
    }),
    ...dialOptions,
  },
  check: ({ target_host }) => checkTargetHost(target_host),
  medium({ bitrate, fixed_mtu, kiss_framing }) {
    if (!kiss_framing) return ipMedium(bitrate ?? LAN_BITRATE, fixed_mtu);
    return {
      ...ipMedium(bitrate ?? TNC_BITRATE, fixed_mtu ?? BASE_MTU),
      negotiatesMtu: fixed_mtu !== undefined,
      shared: true,
      limitsAnnounceBursts: false,
    };
  },
  run(context) {
    const { target_host, target_port } = context.options;
    return runClient(context, { host: target_host, port: target_port });
  },
});
