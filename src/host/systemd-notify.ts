import { type ChildProcess, spawn } from "node:child_process";
import type { Socket } from "node:net";
import { messageOf } from "../errors.js";
import type { Logger } from "../telemetry/logger.js";

/**
 * Sends each line of its input as a datagram, which Node cannot do on a Unix socket. Perl is part
 * of every Debian, down to the Pi Zero's, where no native add-on could be relied on.
 */
const RELAY = `
  use Socket;
  $SIG{$_} = "IGNORE" for qw(HUP INT TERM);
  (my $name = shift) =~ s/^@/\\0/;
  socket(my $out, AF_UNIX, SOCK_DGRAM, 0) or die "$!\\n";
  my $address = pack("S", AF_UNIX) . $name;
  while (<STDIN>) { send($out, $_, 0, $address) or die "$!\\n" }
`;
const BEATS_PER_TIMEOUT = 4;

/** What systemd is told of a service of `Type=notify`. Anywhere else it does nothing. */
export class SystemdNotifier {
  readonly #address: string | undefined;
  readonly #watchdogMs: number;
  readonly #log: Logger;
  #relay: ChildProcess | undefined;
  #beats: NodeJS.Timeout | undefined;

  /** Takes systemd's variables out of the environment, so that no program we start speaks for us. */
  constructor(log: Logger) {
    const { env } = process;
    this.#log = log;
    this.#address = env.NOTIFY_SOCKET;
    this.#watchdogMs = Number(env.WATCHDOG_USEC) / 1000;
    for (const name of ["NOTIFY_SOCKET", "WATCHDOG_USEC", "WATCHDOG_PID"]) delete env[name];
  }

  /** From here on a timer feeds the watchdog, so an event loop that hangs gets us restarted. */
  ready(): void {
    this.#send("READY=1");
    if (!this.#address || !(this.#watchdogMs > 0)) return;
    const pauseMs = Math.min(this.#watchdogMs / BEATS_PER_TIMEOUT, 60_000);
    this.#beats = setInterval(() => this.#send("WATCHDOG=1"), pauseMs).unref();
  }

  stopping(): void {
    clearInterval(this.#beats);
    this.#send("STOPPING=1");
  }

  #send(message: string): void {
    if (!this.#address) return;
    try {
      this.#relay ??= this.#startRelay(this.#address);
      this.#relay.stdin?.write(`${message}\n`);
    } catch (error) {
      this.#complain(messageOf(error));
    }
  }

  /** It ends when we do, with its input. If it dies sooner, the next message starts another. */
  #startRelay(address: string): ChildProcess {
    const env = { PATH: process.env.PATH };
    const relay = spawn("perl", ["-e", RELAY, "--", address], { env });
    let words = "";
    relay.on("error", (error) => {
      words = `perl did not start (${error.message}). Install perl-base`;
    });
    relay.on("close", (_code, signal) => {
      this.#relay = undefined;
      this.#complain(words.trim() || `its relay was ended by ${signal}`);
    });
    relay.stderr.on("data", (chunk) => {
      words += chunk;
    });
    relay.stdin.on("error", () => {});
    relay.unref();
    for (const pipe of [relay.stdin, relay.stdout, relay.stderr]) (pipe as Socket).unref();
    return relay;
  }

  #complain(cause: string): void {
    this.#log.warn({ code: "systemd_not_notified" }, `Cannot notify systemd: ${cause}.`);
  }
}
