import { expect, test } from "vitest";
import { loadTarget, TARGET_NAMES } from "../../fuzz/catalogue.js";

test.each(TARGET_NAMES)(
  "the fuzz target %s accepts its seeds, and its checks hold",
  async (name) => {
    const target = await loadTarget(name);
    const seeds = await target.seeds();
    expect(seeds.length).toBeGreaterThan(0);
    for (const [index, seed] of seeds.entries()) {
      expect(seed.length, `seed ${index}`).toBeLessThanOrEqual(target.maxBytes);
      expect(await target.run(Buffer.from(seed)), `seed ${index}`).toBe(true);
    }
  },
);
