import type { InterfaceType } from "../../../src/interfaces/interface-type.js";
import {
  backboneClientInterface,
  backboneInterface,
} from "../../../src/interfaces/tcp/backbone.js";
import { tcpClientInterface } from "../../../src/interfaces/tcp/tcp.js";
import { freePort } from "../../support/ports.js";
import type { Keys } from "../../support/python.js";
import { describeCompliance } from "../compliance.js";
import { StreamEnd } from "./stream-end.js";

const variants: [string, InterfaceType, Keys][] = [
  ["TCPClientInterface", tcpClientInterface, {}],
  ["TCPClientInterface with kiss_framing", tcpClientInterface, { kiss_framing: true }],
  ["TCPClientInterface with fixed_mtu", tcpClientInterface, { fixed_mtu: 1500 }],
  ["BackboneInterface with target_host", backboneInterface, {}],
  ["BackboneClientInterface at 1 Gbit/s", backboneClientInterface, { bitrate: "1 Gbit/s" }],
];

for (const [title, type, keys] of variants) {
  describeCompliance(title, {
    type,
    async setUp(scope) {
      const port = await freePort();
      const far = new StreamEnd(scope, keys.kiss_framing ? "kiss" : "hdlc");
      return {
        keys: { target_host: "127.0.0.1", target_port: port, ...keys },
        received: far.received,
        send: (packet) => far.send(packet),
        restore: () => far.listen(port),
        cut: () => far.close(),
      };
    },
  });
}
