import { fileURLToPath } from "node:url";
import { afterAll, beforeAll, expect, test } from "vitest";
import { Child } from "../support/child.js";
import { Namespace } from "../support/namespace.js";
import { type Keys, projectRoot, pythonTool, rnsdFolder } from "../support/python.js";
import { Scope } from "../support/scope.js";
import { testScope } from "../support/test-scope.js";

const REPEATER = fileURLToPath(new URL("ip/repeater.ts", import.meta.url));
const ECHO_NODE = fileURLToPath(new URL("ip/echo_node.py", import.meta.url));
const [OUR_IP, THEIR_IP] = ["10.7.0.1", "10.7.0.2"];

const network = new Scope();
let here: Namespace;
let there: Namespace;

beforeAll(async () => {
  [here, there] = [await Namespace.create(network), await Namespace.create(network)];
  await here.connect(there, "wl0");
  here.ip("address", "add", `${OUR_IP}/24`, "broadcast", "+", "dev", "wl0");
  there.ip("address", "add", `${THEIR_IP}/24`, "broadcast", "+", "dev", "wl0");
});
afterAll(() => network.close());

const server = (type: string) => ({ type, device: "wl0", listen_port: 4242 });
const client = (type: string, target_host: string) => ({ type, target_host, target_port: 4242 });
const tnc = { ...client("TCPClientInterface", OUR_IP), kiss_framing: true };
const udp = { type: "UDPInterface", device: "wl0", port: 4242 };
const auto = { type: "AutoInterface", devices: "wl0" };
const ownGroup = {
  ...auto,
  group_id: "fjällby",
  discovery_scope: "site",
  multicast_address_type: "permanent",
  discovery_port: 48_555,
  data_port: 49_555,
};

/** Our keys, the Python node's keys, and the MTU that a link across them must get. */
const cases: Record<string, [Keys, Keys, number]> = {
  TCPServerInterface: [server("TCPServerInterface"), client("TCPClientInterface", OUR_IP), 16_384],
  TCPClientInterface: [
    client("TCPClientInterface", THEIR_IP),
    server("TCPServerInterface"),
    16_384,
  ],
  "TCPClientInterface with kiss_framing": [tnc, { ...tnc, fixed_mtu: 500 }, 500],
  BackboneInterface: [server("BackboneInterface"), client("BackboneInterface", OUR_IP), 32_768],
  BackboneClientInterface: [
    client("BackboneClientInterface", THEIR_IP),
    server("BackboneInterface"),
    32_768,
  ],
  UDPInterface: [udp, udp, 500],
  AutoInterface: [auto, auto, 1196],
  "AutoInterface with its own group, scope and ports": [ownGroup, ownGroup, 1196],
};

// Python node — driver under test — repeater — Python node. The first of them opens the link.
test.each(Object.entries(cases))(
  "%s carries an announce, a link and 70 kB each way with the Python rns",
  async (_title, [ourKeys, theirKeys, mtu]) => {
    const scope = testScope();
    const startNode = (role: string, namespace: Namespace, keys: Keys) => {
      const interfaces = { only: { ...keys, ingress_control: false } };
      const command = [pythonTool("python"), ECHO_NODE, role, rnsdFolder(scope, { interfaces })];
      return new Child(scope, command, { namespace });
    };
    const command = [process.execPath, "--import", "tsx", REPEATER, JSON.stringify(ourKeys)];
    await new Child(scope, command, { namespace: here, cwd: projectRoot }).waitFor(/ready/);

    startNode("serve", here, { type: "BackboneInterface", remote: "127.0.0.1", port: 4000 });
    const [outcome] = await startNode("ask", there, theirKeys).waitFor(/echo .*\./, 90_000);
    expect(outcome).toBe(`echo intact=True mtu=${mtu}.`);
  },
);
