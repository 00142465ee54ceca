import { expect, test } from "vitest";
import { commonOptions } from "../../../src/interfaces/common-options.js";
import { interfaceTypes } from "../../../src/interfaces/registry.js";
import { readOptions } from "../../../src/schema/read-options.js";

const TARGET = { target_host: "hub", target_port: "4242" };
const LISTENER = { listen_ip: "0.0.0.0", listen_port: "4242" };
const TNC = { ...TARGET, kiss_framing: "True" };

function read(name: string, written: Record<string, string>) {
  const type = interfaceTypes.find((candidate) => candidate.type === name);
  if (!type) throw new Error(`${name} is not registered`);
  const { values, problems } = readOptions({ ...commonOptions, ...type.options }, written);
  const faults = values ? (type.check?.(values) ?? []) : problems;
  return { faultyKeys: faults.map(({ key }) => key), medium: values && type.medium(values) };
}

test.each([
  ["TCPServerInterface", LISTENER, 10e6, 16_384, true, false],
  ["TCPClientInterface", TARGET, 10e6, 16_384, true, false],
  ["TCPClientInterface", { ...TARGET, bitrate: "62500" }, 62_500, 1024, true, false],
  ["TCPClientInterface", { ...TARGET, bitrate: "62499" }, 62_499, 500, false, false],
  ["TCPClientInterface", { ...TARGET, fixed_mtu: "2 KiB" }, 10e6, 2048, true, false],
  ["TCPClientInterface", TNC, 1200, 500, false, true],
  ["TCPClientInterface", { ...TNC, bitrate: "1 Mbit/s" }, 1e6, 500, false, true],
  ["TCPClientInterface", { ...TNC, fixed_mtu: "1000" }, 1200, 1000, true, true],
  ["BackboneInterface", LISTENER, 100e6, 32_768, true, false],
  ["BackboneClientInterface", TARGET, 100e6, 32_768, true, false],
  ["UDPInterface", { device: "eth0", port: "4242" }, 10e6, 1064, false, true],
  ["AutoInterface", { bitrate: "1 Gbit/s" }, 1e9, 1196, true, false],
])("the medium of %s with %j", (name, written, bitrate, mtu, negotiatesMtu, shared) => {
  expect(read(name, written)).toMatchObject({
    faultyKeys: [],
    medium: { bitrate, mtu, negotiatesMtu, shared, accessCodeBytes: 16 },
  });
});

test.each([
  ["TCPServerInterface", { listen_port: "4242" }, "listen_ip"],
  ["TCPClientInterface", { ...TARGET, target_host: " " }, "target_host"],
  ["TCPClientInterface", { ...TARGET, fixed_mtu: "499" }, "fixed_mtu"],
  ["BackboneInterface", { listen_ip: "::" }, "listen_port"],
  ["BackboneInterface", { target_host: "hub", listen_port: "4242" }, "target_port"],
  ["UDPInterface", { device: "eth0" }, "port"],
  ["UDPInterface", { port: "4242" }, "listen_ip"],
  ["UDPInterface", { ...LISTENER, forward_ip: "hub" }, "forward_port"],
  ["UDPInterface", { listen_ip: "0.0.0.0", forward_port: "4242" }, "listen_port"],
  ["AutoInterface", { data_port: "29717" }, "data_port"],
])("%s with %j is refused at %s", (name, written, key) => {
  expect(read(name, written).faultyKeys).toEqual([key]);
});
