import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { Child } from "./child.js";
import { Namespace } from "./namespace.js";
import { freePort } from "./ports.js";
import type { Scope } from "./scope.js";

export type Baud = 1200 | 9600;

/** As low as decodes without loss, since the work grows with the rate. */
const SAMPLE_RATES: Record<Baud, number> = { 1200: 12_000, 9600: 48_000 };
const KISS_PORT = 8001;
const ALSA_CONFIG = 'pcm.air { type file; slave.pcm { type null }; file "tx"; format "raw" }\n';
const AUDIO_CABLE = fileURLToPath(new URL("audio-cable.mjs", import.meta.url));

/** Goes before a command that must end even if the test process is killed. */
const DIES_WITH_US = ["setpriv", "--pdeathsig", "KILL"];

/** A real Dire Wolf TNC, alone in a network namespace because it listens on every address. */
export class Direwolf {
  /** Its KISS pty, which works from any network namespace. */
  readonly path: string;
  readonly child: Child;
  readonly #scope: Scope;
  readonly #namespace: Namespace;

  private constructor(scope: Scope, namespace: Namespace, child: Child, path: string) {
    this.#scope = scope;
    this.#namespace = namespace;
    this.child = child;
    this.path = path;
  }

  static async start(scope: Scope, folder: string): Promise<Direwolf> {
    const namespace = await Namespace.create(scope);
    // With -p it replaces /tmp/kisstnc, so it gets a /tmp of its own.
    const script = "mount -t tmpfs tmp /tmp && exec direwolf -t 0 -q hd -c dw.conf -p 0<>rx";
    const command = [...DIES_WITH_US, "unshare", "--mount", "sh", "-c", script];
    const env = { ALSA_CONFIG_PATH: "/proc/self/cwd/alsa.conf" };
    const child = new Child(scope, command, { namespace, cwd: folder, env });
    const [, path = ""] = await child.waitFor(/KISS TNC is available on (\S+)\n/);
    await child.waitFor(/Ready to accept KISS TCP client/);
    return new Direwolf(scope, namespace, child, path);
  }

  /**
   * Offers its TCP KISS port on 127.0.0.1 of that namespace, by default the tests' own, and
   * returns the port's number there.
   */
  async tcpPort(namespace?: Namespace): Promise<number> {
    const port = await freePort();
    const inside = [...this.#namespace.enter, "socat", "-", `TCP:127.0.0.1:${KISS_PORT}`];
    const listen = `TCP-LISTEN:${port},bind=127.0.0.1,reuseaddr,fork`;
    const relay = ["socat", "-d", "-d", listen, `EXEC:'${inside.join(" ")}',nofork`];
    // A process namespace takes socat's forks along when it ends.
    const contained = [...DIES_WITH_US, "unshare", "--pid", "--kill-child"];
    await new Child(this.#scope, [...contained, ...relay], { namespace }).waitFor(/listening on/);
    return port;
  }
}

function direwolfFolder(scope: Scope, baud: Baud): string {
  const config = [
    "ADEVICE stdin air",
    `ARATE ${SAMPLE_RATES[baud]}`,
    "CHANNEL 0",
    "MYCALL N0CALL",
    `MODEM ${baud}`,
    "AGWPORT 0",
    `KISSPORT ${KISS_PORT}`,
  ];
  const folder = scope.folder();
  writeFileSync(join(folder, "dw.conf"), `${config.join("\n")}\n`);
  writeFileSync(join(folder, "alsa.conf"), ALSA_CONFIG);
  execFileSync("mkfifo", ["tx", "rx"], { cwd: folder });
  return folder;
}

/** Two TNCs that hear each other. */
export async function direwolfPair(scope: Scope, baud: Baud): Promise<[Direwolf, Direwolf]> {
  const first = direwolfFolder(scope, baud);
  const second = direwolfFolder(scope, baud);
  const cable = [process.execPath, AUDIO_CABLE, String(SAMPLE_RATES[baud]), first, second];
  await new Child(scope, [...DIES_WITH_US, ...cable]).waitFor(/connected/);
  return [await Direwolf.start(scope, first), await Direwolf.start(scope, second)];
}
