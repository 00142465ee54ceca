import { table } from "../src/cli/terminal.js";
import { MemorySink, memorySource } from "../src/endpoint/resource/transfer.js";
import { Medium, noise } from "../test/endpoint/transfers/carriers.js";

const LOSSY_TRANSFERS = "Transfers at 20 % loss";

const SEEDS = 100;
const BYTES = 60_000;
const MESSAGE_BYTES = 400;
const MEDIA = [
  { bitrate: 5, jitterMs: 0 },
  { bitrate: 1200, jitterMs: 0 },
  { bitrate: 5000, jitterMs: 1500 },
  { bitrate: 50_000, jitterMs: 100 },
  { bitrate: 1_000_000, jitterMs: 5 },
];

type Send = (medium: Medium) => Promise<unknown>;

const asResource: Send = ({ a, b }) => {
  b.onOffer = (offer) => offer.accept(new MemorySink());
  return a.resources.send(memorySource(noise(BYTES)), { compress: false }).done;
};

const overChannel: Send = ({ a, b }) => {
  b.channel.listen({ message: () => {} });
  const length = BYTES / MESSAGE_BYTES;
  return Promise.all(Array.from({ length }, () => a.channel.send(1, noise(MESSAGE_BYTES))));
};

async function spreadOf(send: Send, options: (typeof MEDIA)[number]): Promise<string> {
  const airtimes: number[] = [];
  for (let seed = 0; seed < SEEDS; seed++) {
    const medium = new Medium({ ...options, seed, loss: 0.2 });
    await medium.run(send(medium));
    airtimes.push(medium.clock.now() / medium.airtimeMs(BYTES));
  }
  airtimes.sort((a, b) => a - b);
  const at = (share: number): string | undefined =>
    airtimes[Math.floor(share * (SEEDS - 1))]?.toFixed(1);
  return [0.5, 0.9, 1].map(at).join(" / ");
}

/** In virtual time, and as a multiple of the data's own airtime. Returns a table. */
export async function measureLossyTransfers(): Promise<string[]> {
  const rows = [[LOSSY_TRANSFERS, "Resource: median / 90 % / worst", "Channel"]];
  for (const options of MEDIA) {
    const name = `${options.bitrate} bit/s, reordered by ${options.jitterMs} ms`;
    rows.push([name, await spreadOf(asResource, options), await spreadOf(overChannel, options)]);
  }
  return table(rows);
}
