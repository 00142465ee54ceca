import { randomBytes } from "node:crypto";
import { expect, test } from "vitest";
import { parseConfig } from "../../src/config/parse.js";
import { Identity } from "../../src/crypto/identity.js";
import { interfaceTypes } from "../../src/interfaces/registry.js";
import { decodeDescription } from "../../src/services/discovery/description.js";
import { unseal } from "../../src/services/discovery/envelope.js";
import { Publisher } from "../../src/services/discovery/publisher.js";
import { NoticeBoard } from "../../src/services/notice-board.js";
import { MINUTE, SECOND } from "../../src/transport/environment.js";
import { virtualEnvironment } from "../support/virtual-time.js";

/** Publishes one listener for each list of extra lines, for 12 minutes. */
function publish(sections, { network = undefined, enforced = false } = {}) {
  const common = `type = TCPServerInterface\nenabled = yes\nlisten_ip = ::\nport = 1
    discoverable = yes\nreachable_on = example.org\ndiscovery_stamp_value = 4`;
  const text = sections.map((lines, index) => [`[[${index}]]`, common, ...lines].join("\n"));
  const bytes = Buffer.from(["[interfaces]", ...text].join("\n"));
  const { config } = parseConfig("/etc/rngate/config", bytes, interfaceTypes);
  const environment = virtualEnvironment(1);
  const { clock } = environment;
  const [startedAt, sent] = [clock.now(), []];
  const announce = ({ trailer }) => sent.push({ at: (clock.now() - startedAt) / SECOND, trailer });
  const router = { register() {}, unregister() {}, announce };
  const notices = new NoticeBoard({ warn() {} });
  new Publisher({
    endpoint: { ...environment, router, settings: {}, announceClock: { seconds: () => 1 } },
    identity: new Identity(randomBytes(64)),
    network,
    owner: { transport: true, transportId: "ab".repeat(16) },
    interfaces: {
      runnable: () => config.interfaces,
      running: new Map([["0", { policy: { stamps: { enforced } } }]]),
    },
    notices,
  });
  clock.advance(12 * MINUTE);
  return { sent, notices: notices.all() };
}

test("interfaces take turns, and repeat no sooner than every 5 minutes", () => {
  const { sent } = publish([
    ["discovery_name = a", "announce_interval = 1"],
    ["discovery_name = b"],
  ]);
  const heard = sent.map(({ at, trailer }) => {
    return `${decodeDescription(unseal(trailer).packed).name} ${at}`;
  });
  expect(heard).toEqual(["a 15", "b 75", "a 315", "a 615"]);
});

test("what is to be encrypted never leaves in the clear", () => {
  const network = new Identity(randomBytes(64));
  const [{ trailer }] = publish([["discovery_encrypt = yes"]], { network }).sent;
  expect(trailer.includes("example.org")).toBe(false);
  expect(decodeDescription(unseal(trailer, network).packed).host).toBe("example.org");

  const { sent, notices } = publish([["discovery_encrypt = yes"]]);
  expect(sent).toEqual([]);
  expect(notices[0].message).toContain("discovery_encrypt needs network_identity");
});

test("a description that is too long, or has no way out, gets a notice", () => {
  const long = publish([[`discovery_name = ${"x".repeat(300)}`]]);
  expect(long.sent).toEqual([]);
  expect(long.notices[0].message).toMatch(/takes \d+ bytes of 317/);
  expect(publish([[]], { enforced: true }).notices[0].code).toBe("discovery_withheld");
});
