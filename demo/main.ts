// A real gateway in a small mesh of simulated radios and peers, all on loopback.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { stringify } from "yaml";
import { Scope } from "../test/support/scope.js";
import { Air } from "./air.js";
import { plugIn } from "./blank-board.js";
import { CHEAP_STAMPS, Stations } from "./stations.js";

const RNGATE = fileURLToPath(new URL("../dist/src/cli/main.js", import.meta.url));
const LOOPBACK = "127.0.0.1";
const QUIET_MS = 40_000;
const CHATTY_MS = 20_000;

async function freePort(): Promise<number> {
  const server = createServer().listen(0, LOOPBACK);
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return port;
}

function serverOn(port: number): Record<string, unknown> {
  return { type: "TCPServerInterface", listen_ip: LOOPBACK, listen_port: port };
}

function clientOf(port: number): Record<string, unknown> {
  return { type: "TCPClientInterface", target_host: LOOPBACK, target_port: port };
}

/** Returns the gateway's interfaces to them. */
async function populate(
  air: Air,
  stations: Stations,
): Promise<Record<string, Record<string, unknown>>> {
  const [relayPort, homePort] = [await freePort(), await freePort()];
  await stations.addNode({ Town: serverOn(relayPort) }, true);
  const town = await stations.addNode({ Relay: clientOf(relayPort) });
  for (const name of ["Library", "Radio club", "Harbour office"]) {
    stations.addStation(town, name, CHATTY_MS);
  }
  stations.addStation(await stations.addNode({ Home: clientOf(homePort) }), "Workshop", CHATTY_MS);
  for (const name of ["Mountain hut", "Weather mast"]) {
    stations.addStation(await stations.addNode({ LoRa: await air.addRadio() }), name, QUIET_MS);
  }
  return {
    "Hilltop LoRa": { ...(await air.addRadio()), airtime_limit_long: 10 },
    "Town uplink": clientOf(relayPort),
    "Home server": serverOn(homePort),
  };
}

const air = new Air();
const stations = new Stations();
const scope = new Scope();
const folder = mkdtempSync(join(tmpdir(), "rngate-demo-"));
try {
  const blank = await plugIn(scope, air.makeBlankBoard(), folder);
  const interfaces = await populate(air, stations);
  const config = {
    version: 1,
    name: "Simulated gateway",
    reticulum: { enable_transport: true, respond_to_probes: true, share_instance: false },
    stamps: CHEAP_STAMPS,
    firmware: blank && { source: blank.source },
    interfaces,
  };
  writeFileSync(join(folder, "config.yaml"), stringify(config));
  const spare = await air.addRadio();
  console.log("This is a demo. Its radios and peers are simulated, and it forgets all on Ctrl-C.");
  console.log(`To try adding a LoRa radio, give its port as ${spare.port}`);
  if (blank) console.log("A blank Heltec LoRa32 v3 for the high band waits under Radios.\n");
  else console.log("With the socat package, there would be a blank board to install on.\n");

  // The demo's firmware must never reach a real board.
  const ports = [blank?.port, interfaces["Hilltop LoRa"]?.port, spare.port].filter(Boolean);
  const env = { ...process.env, RNGATE_RADIO_PORTS: ports.join(",") };
  const command = [RNGATE, "run", "--config", folder, ...process.argv.slice(2)];
  const gateway = spawn(process.execPath, command, { stdio: "inherit", env });
  for (const signal of ["SIGINT", "SIGTERM"] as const)
    process.on(signal, () => gateway.kill(signal));
  const [code] = await once(gateway, "exit");
  process.exitCode = code ?? 1;
} finally {
  await scope.close();
  await stations.close();
  await air.close();
  rmSync(folder, { recursive: true, force: true });
}
