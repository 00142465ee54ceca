import { once } from "node:events";
import { createServer, type Socket } from "node:net";
import { join } from "node:path";
import { describe } from "vitest";
import { SimulatedRNode } from "../../../firmware-tools/simulator/rnode.js";
import { UsbPort } from "../../../firmware-tools/simulator/usb-port.js";
import { WifiServer } from "../../../firmware-tools/simulator/wifi-server.js";
import { kissInterface } from "../../../src/interfaces/kiss.js";
import { rnodeInterface } from "../../../src/interfaces/rnode/index.js";
import { Deframer } from "../../../src/wire/deframer.js";
import { encodeKissCommand, KISS } from "../../../src/wire/framing.js";
import { freePort } from "../../support/ports.js";
import type { Scope } from "../../support/scope.js";
import { losslessChannel } from "../../support/simulated-rnode.js";
import { complianceChecks, type Harness } from "../compliance-checks.js";
import { BareDevice, FAST_LORA, FarRadio, radioTest } from "./support.js";

class TcpTnc {
  packets: Buffer[] = [];
  socket: Socket | undefined;
  #server = createServer((socket) => {
    const onFrame = (frame) => frame[0] === 0 && this.packets.push(Buffer.from(frame.subarray(1)));
    const deframer = new Deframer(KISS, { maxLength: 1000, onFrame, onFault() {} });
    this.socket = socket.on("data", (chunk) => deframer.push(chunk)).on("error", () => {});
  });

  constructor(
    scope: Scope,
    readonly port: number,
  ) {
    scope.defer(() => this.close());
  }

  async listen() {
    await once(this.#server.listen(this.port, "127.0.0.1"), "listening");
  }

  close() {
    this.socket?.destroy();
    return new Promise((resolve) => this.#server.close(resolve));
  }
}

function twoRadios(scope: Scope) {
  const channel = losslessChannel();
  const near = new SimulatedRNode(channel);
  scope.defer(() => near.powerOff());
  const far = new FarRadio(scope, channel);
  const farEnd = { received: far.received, send: (packet: Buffer) => far.send(packet) };
  return { near, farEnd };
}

const harnesses: Record<string, Harness> = {
  "KISS on a pty": {
    type: kissInterface,
    setUp(scope) {
      const tnc = new BareDevice(scope, join(scope.folder(), "tnc"));
      return {
        keys: { port: tnc.path, speed: 921_600, bitrate: 500_000, preamble: 0, slottime: 0 },
        received: tnc.packets,
        send: (packet) => tnc.write(encodeKissCommand(0, packet)),
        restore: () => tnc.plugIn(),
        cut: () => tnc.unplug(),
      };
    },
  },

  "KISS on TCP": {
    type: kissInterface,
    async setUp(scope) {
      const tnc = new TcpTnc(scope, await freePort());
      return {
        keys: { port: `tcp://127.0.0.1:${tnc.port}`, bitrate: 500_000, preamble: 0, slottime: 0 },
        received: tnc.packets,
        send: (packet) => tnc.socket?.write(encodeKissCommand(0, packet)),
        restore: () => tnc.listen(),
        cut: () => tnc.close(),
      };
    },
  },

  "RNode on a pty": {
    type: rnodeInterface,
    slow: true,
    setUp(scope) {
      const { near, farEnd } = twoRadios(scope);
      const usb = new UsbPort(near, join(scope.folder(), "ttyUSB0"));
      scope.defer(() => usb.unplug());
      return {
        ...farEnd,
        keys: { port: usb.path, ...FAST_LORA },
        sendOversized: (packet) => near.onSerial?.(encodeKissCommand(0, packet)),
        restore: () => usb.plugIn(),
        cut: () => usb.unplug(),
      };
    },
  },

  "RNode on TCP": {
    type: rnodeInterface,
    slow: true,
    async setUp(scope) {
      const { near, farEnd } = twoRadios(scope);
      const port = await freePort();
      let wifi: WifiServer | undefined;
      scope.defer(() => wifi?.close());
      return {
        ...farEnd,
        keys: { port: `tcp://127.0.0.1:${port}`, ...FAST_LORA },
        sendOversized: (packet) => near.wifiHost?.write(encodeKissCommand(0, packet)),
        async restore() {
          wifi = await WifiServer.listen(near, { port });
        },
        cut: () => wifi?.close(),
      };
    },
  },
};

for (const [title, harness] of Object.entries(harnesses)) {
  describe(`${title} complies`, () => {
    for (const [name, check] of complianceChecks(harness)) radioTest(name, check);
  });
}
