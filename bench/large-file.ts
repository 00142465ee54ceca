import { table } from "../src/cli/terminal.js";
import { tcpClient, tcpServer } from "../test/support/gateway.js";
import { freePort } from "../test/support/ports.js";
import { Scope } from "../test/support/scope.js";
import { copy, type Figures, type Program, rncp, libraryProgram as rngate } from "./file-copy.js";

const LARGE_FILE = "Large file";
const LARGE_MB = 2000;
const PEER_MB = 300;
const TARGET_PEAK_MB = 200;

/** Gigabytes must not be left behind, not even by Ctrl-C. */
async function tidily(run: (scope: Scope) => Promise<Figures>): Promise<Figures> {
  const scope = new Scope();
  const interrupt = (): void => void scope.close().finally(() => process.exit(130));
  process.once("SIGINT", interrupt);
  scope.defer(() => process.off("SIGINT", interrupt));
  return run(scope).finally(() => scope.close());
}

function peakCell(program: Program, peakMb: number): string {
  const isMissed = program === rngate && !(peakMb < TARGET_PEAK_MB);
  if (isMissed) process.exitCode = 1;
  return `${Math.round(peakMb)} MB${isMissed ? ` (target ${TARGET_PEAK_MB}: MISSED)` : ""}`;
}

/** Copies noise from disk to disk, between each pair of programs, and returns a table. */
export async function measureLargeFile(): Promise<string[]> {
  const rows = [[LARGE_FILE, "Size", "Rate", "Ratio to rncp", "Sender's peak", "Receiver's peak"]];
  let peerRate: number | undefined;
  for (const [from, to, megabytes] of [
    [rncp, rncp, PEER_MB],
    [rncp, rngate, PEER_MB],
    [rngate, rncp, PEER_MB],
    [rngate, rngate, LARGE_MB],
  ] as const) {
    const name = `${from.name} to ${to.name}`;
    console.error(`${LARGE_FILE}, ${name}…`);
    const port = await freePort();
    const sender = { program: from, tcp: tcpClient(port) };
    const receiver = { program: to, tcp: tcpServer(port) };
    const figures = await tidily((scope) => copy(scope, sender, receiver, megabytes));
    const rate = figures.megabytesPerSecond;
    peerRate ??= rate;
    rows.push([
      name,
      `${megabytes} MB`,
      `${rate.toFixed(1)} MB/s`,
      (rate / peerRate).toFixed(1),
      peakCell(from, figures.senderPeakMb),
      peakCell(to, figures.receiverPeakMb),
    ]);
  }
  return table(rows);
}
