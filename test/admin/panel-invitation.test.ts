import { expect, test } from "vitest";
import { parseConfig } from "../../src/config/parse.js";
import { interfaceTypes } from "../../src/interfaces/registry.js";
import { invitationTo } from "../../web-admin/src/pages/interfaces/invitation.js";

const TARGET = { type: "TCPClientInterface", target_host: "shack.example", target_port: "8001" };

/** The options that a friend's config has once the snippet is pasted into it. */
function optionsOfInvited(values) {
  const whereabouts = { host: "", i2pAddress: "", numberOf: (key) => values[key] ?? "" };
  const snippet = invitationTo({ values, secrets: [] }, "Shack", whereabouts);
  const { config } = parseConfig(
    "config",
    Buffer.from(`[interfaces]\n${snippet}\n`),
    interfaceTypes,
  );
  return config.interfaces[0].options;
}

test.each([
  [{}, { kiss_framing: false, fixed_mtu: undefined, bitrate: undefined }],
  [{ kiss_framing: "no" }, { kiss_framing: false, fixed_mtu: undefined, bitrate: undefined }],
  [{ kiss_framing: "True" }, { kiss_framing: true, fixed_mtu: 500, bitrate: 1200 }],
  [
    { kiss_framing: "yes", fixed_mtu: "600", bitrate: "9600" },
    { kiss_framing: true, fixed_mtu: 600, bitrate: 9600 },
  ],
])("an invitation to a TCP connection with %j keeps its framing", (values, expected) => {
  const { kiss_framing, fixed_mtu, bitrate } = optionsOfInvited({ ...TARGET, ...values });
  expect({ kiss_framing, fixed_mtu, bitrate }).toEqual(expected);
});
