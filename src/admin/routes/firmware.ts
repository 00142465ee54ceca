import { buffer } from "node:stream/consumers";
import * as v from "valibot";
import { boardByName } from "../../../firmware-tools/boards/index.js";
import { MAX_FIRMWARE_BYTES } from "../../../firmware-tools/releases/archive.js";
import type { FirmwareCache } from "../../../firmware-tools/releases/cache.js";
import { ApiError, defineRoute } from "../route.js";
import { described } from "../schemas.js";

const shortText = v.pipe(v.string(), v.maxLength(256, "is too long"));

const Firmware = v.object({
  id: described(v.string(), "A job takes it as a version."),
  boards: v.array(v.string()),
  file: v.string(),
  version: v.optional(v.string()),
  sha256: v.string(),
  bytes: v.number(),
  source: described(v.optional(v.string()), "Absent for one that was uploaded or imported."),
  addedAt: v.string(),
});

/** An upload is unpacked in memory, so there is one at a time. */
let isUploading = false;

async function cacheIn(folder: string): Promise<FirmwareCache> {
  const { FirmwareCache } = await import("../../../firmware-tools/releases/cache.js");
  return new FirmwareCache(folder);
}

export const firmwareRoutes = {
  "GET /radios/firmware": defineRoute({
    summary: "The RNode firmware that can be installed without the internet",
    access: "read",
    answer: v.array(Firmware),
    handle: async (_, { folder }) => (await cacheIn(folder)).list(),
  }),
  "POST /radios/firmware": defineRoute({
    summary: "Check a release's zip or hex file, and keep it",
    access: "write",
    query: v.object({
      name: described(v.optional(shortText), "The file's own."),
      board: described(v.optional(shortText), "Needed only if the file does not say."),
      version: v.optional(shortText),
    }),
    maxUploadBytes: MAX_FIRMWARE_BYTES,
    answer: Firmware,
    async handle({ query, upload }, { folder }) {
      if (isUploading) throw new ApiError(409, "busy", "Another upload is under way.");
      isUploading = true;
      try {
        const board = query.board === undefined ? undefined : boardByName(query.board);
        const bytes = await buffer(upload().content);
        return await (await cacheIn(folder)).import(bytes, { ...query, board });
      } finally {
        isUploading = false;
      }
    },
  }),
  "DELETE /radios/firmware/:id": defineRoute({
    summary: "Remove firmware from the cache",
    access: "write",
    params: v.object({ id: shortText }),
    answer: Firmware,
    handle: async ({ params }, { folder }) => (await cacheIn(folder)).remove(params.id),
  }),
};
