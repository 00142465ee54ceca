import { BaseSequencer, type TestSpecification } from "vitest/node";

/** Files that take far longer than their size suggests. */
const LONG = [
  "test/interop/i2p.test.ts",
  "test/interop/i2p-peer-restart.test.ts",
  "test/interop/appliance.test.ts",
  "test/interfaces/rnode-multi/board.test.ts",
  "test/faults/",
  "test/interop/simulated-rnode.test.ts",
  "test/library/examples.test.ts",
  "test/simulation/full-day.test.ts",
];

function rankOf({ moduleId }: TestSpecification): number {
  const index = LONG.findIndex((path) => moduleId.includes(`/${path}`));
  return index < 0 ? LONG.length : index;
}

/** A new clone has no record of times, and a long file that starts last would run alone. */
export class LongestFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]): Promise<TestSpecification[]> {
    return (await super.sort(files)).sort((one, other) => rankOf(one) - rankOf(other));
  }
}
