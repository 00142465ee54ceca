import { expect, test } from "vitest";
import { CLAIM_WINDOW_SECONDS, HOTSPOT_ADDRESS } from "../../src/system/contract.js";
import { Child } from "../support/child.js";
import { gatewayFolder, RunningGateway } from "../support/gateway.js";
import { Namespace } from "../support/namespace.js";
import { startSystem } from "../support/system.js";
import { testScope } from "../support/test-scope.js";
import { poweredOnFor } from "../support/uptime.js";
import { until } from "../support/wait.js";

const NEAR = { to: HOTSPOT_ADDRESS, from: "10.42.0.7" };
const NEIGHBOURS = [NEAR, { to: "[fd00:1::1]", from: "[fd00:1::7]" }, { to: "[fe80::1%wlan0]" }];
const STRANGERS = [
  { to: HOTSPOT_ADDRESS, from: "10.42.1.7" },
  { to: "[fd00:1::1]", from: "[fd00:2::7]" },
];
/** What Android, Apple's systems, Windows and Firefox fetch on a new network. */
const CHECKS = [
  ["connectivitycheck.gstatic.com", "/generate_204"],
  ["captive.apple.com", "/hotspot-detect.html"],
  ["www.msftconnecttest.com", "/connecttest.txt"],
  ["detectportal.firefox.com", "/canonical.html"],
];

/** The box and a visitor on one cable, which also carries addresses that would need a router. */
async function wire(scope) {
  const [inside, outside] = [await Namespace.create(scope), await Namespace.create(scope)];
  const peer = ["peer", "name", "wlan0", "netns", String(outside.pid)];
  inside.ip("link", "add", "wlan0", "type", "veth", ...peer);
  for (const [end, addresses] of [
    // The second is as DHCPv6 gives it.
    [inside, [`${HOTSPOT_ADDRESS}/24`, "fd00:1::1/128", "fe80::1/64"]],
    [outside, ["10.42.0.7/24", "10.42.1.7/24", "fd00:1::7/64", "fd00:2::7/64", "fe80::7/64"]],
  ]) {
    end.ip("link", "set", "wlan0", "up");
    for (const address of addresses) {
      end.ip(
        "address",
        "add",
        address,
        "dev",
        "wlan0",
        ...(address.includes(":") ? ["nodad"] : []),
      );
    }
  }
  for (const route of ["10.42.1.0/24", "fd00::/16"])
    inside.ip("route", "add", route, "dev", "wlan0");

  async function ask({ to, from }, path, { body, ...given } = {}) {
    const text = body ? JSON.stringify(body) : "";
    const type = body && { "content-type": "application/json", "content-length": text.length };
    const headers = Object.entries({ host: "rngate.local", ...type, ...given });
    const target = `TCP${to.startsWith("[") ? 6 : 4}:${to}:80${from ? `,bind=${from}` : ""}`;
    const client = new Child(scope, ["socat", "-t0", "-", target], { namespace: outside });
    const lines = headers.map(([name, value]) => `${name}: ${value}\r\n`).join("");
    client.process.stdin.write(`${body ? "POST" : "GET"} ${path} HTTP/1.0\r\n${lines}\r\n${text}`);
    expect(await client.exited, client.stderr).toBe(0);
    const [head, content] = client.stdout.split("\r\n\r\n");
    const json = head.includes("application/json") && JSON.parse(content);
    return { status: Number(head.split(" ")[1]), head, ...json };
  }
  return { inside, ask };
}

test("a new box leads phones to its panel, and is claimed only from near by, soon after power-on", async () => {
  const scope = testScope();
  const folder = gatewayFolder(scope, { interfaces: {} });
  const box = await startSystem(scope, folder);
  const { inside, ask } = await wire(scope);
  const powerOn = (seconds) =>
    RunningGateway.start(scope, folder, {
      admin: "[::]:80",
      env: { RNGATE_SYSTEM_SOCKET: box.socket },
      namespace: { enter: [...inside.enter, ...poweredOnFor(seconds)] },
    });
  const body = { password: "my own password" };
  const claim = (visitor, headers) => ask(visitor, "/api/v1/setup", { body, ...headers });
  const standing = async (visitor) => (await ask(visitor, "/api/v1/session")).claim;

  // The process is new, and the box is not.
  const late = await powerOn(CLAIM_WINDOW_SECONDS);
  expect(await standing(NEAR)).toBe("tooLate");
  expect(await claim(NEAR)).toMatchObject({ status: 403, code: "claim_too_late" });
  expect((await ask(NEAR, "/generate_204", { host: CHECKS[0][0] })).code).toBe("unknown_host");
  await late.child.stop("SIGKILL");

  box.machine.ethernet = false;
  await box.powerOn();
  await until("the hotspot", () => box.advance(10_000).then(() => box.machine.active));
  await powerOn(CLAIM_WINDOW_SECONDS - 300);
  for (const [host, path] of CHECKS) {
    const { status, head } = await ask(NEAR, path, { host });
    expect([status, /location: (.*)/.exec(head)?.[1]]).toEqual([302, "http://10.42.0.1/"]);
  }
  expect((await ask(NEAR, "/", { host: HOTSPOT_ADDRESS })).status).toBe(200);

  for (const visitor of NEIGHBOURS) expect(await standing(visitor), visitor.to).toBe("open");
  for (const visitor of STRANGERS) {
    expect(await standing(visitor), visitor.from).toBe("tooFar");
    expect((await claim(visitor)).code).toBe("claim_too_far");
  }
  for (const [visitor, headers, code] of [
    [STRANGERS[0], { "x-forwarded-for": NEAR.from }, "claim_too_far"],
    [NEAR, { "x-forwarded-for": "203.0.113.9" }, "claim_too_far"],
    [NEAR, { host: "rebound.example", origin: "http://rebound.example" }, "unknown_host"],
    [NEAR, { origin: "http://elsewhere.example" }, "cross_site"],
    [NEAR, { "content-type": "text/plain" }, "invalid_request"],
  ]) {
    expect((await claim(visitor, headers)).code, JSON.stringify(headers)).toBe(code);
  }

  const rivals = await Promise.all([claim(NEIGHBOURS[0]), claim(NEIGHBOURS[1])]);
  expect(rivals.map(({ code, loggedIn }) => code ?? loggedIn).sort()).toEqual([
    "already_claimed",
    true,
  ]);
  expect(await standing(NEAR)).toBeUndefined();
  expect((await ask(NEAR, "/api/v1/session", { body })).loggedIn).toBe(true);
});
