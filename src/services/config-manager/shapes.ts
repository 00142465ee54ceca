import * as v from "valibot";
import { LIMITS } from "../../config/limits.js";
import { described } from "../../schema/described.js";

// What the config manager takes and gives, the same through the API and the command line.

const MAX_EDITS = 64;
const MAX_KEYS = 128;
const MAX_NAME_LENGTH = 128;

const Name = v.pipe(v.string(), v.nonEmpty(), v.maxLength(MAX_NAME_LENGTH));
const Key = v.pipe(v.string(), v.regex(/^[A-Za-z_][\w-]{0,63}$/, "must be a config key"));
const Text = v.pipe(v.string(), v.maxLength(LIMITS.fileBytes));
const Line = v.pipe(v.string(), v.maxLength(LIMITS.lineLength));
const Value = v.union([Line, v.number(), v.boolean(), v.pipe(v.array(Line), v.maxLength(256))]);
const HistoryId = v.pipe(v.number(), v.integer(), v.minValue(1));

const keyChanges = {
  set: v.optional(
    described(v.pipe(v.record(Key, Value), v.maxEntries(MAX_KEYS)), "Keys to write."),
  ),
  unset: v.optional(described(v.pipe(v.array(Key), v.maxLength(MAX_KEYS)), "Keys to remove.")),
};
const parent = v.optional(described(Name, "For a sub-interface: the interface that holds it."));

export const Edit = v.variant("kind", [
  v.strictObject({
    kind: v.literal("text"),
    text: described(Text, "The whole file. A mask such as <secret-1> keeps the stored secret."),
  }),
  v.strictObject({
    kind: v.literal("interface"),
    name: Name,
    parent,
    isNew: v.optional(described(v.boolean(), "Adds it. Refused if the name is taken.")),
    rename: v.optional(Name),
    ...keyChanges,
  }),
  v.strictObject({ kind: v.literal("removeInterface"), name: Name, parent }),
  v.strictObject({
    kind: v.literal("settings"),
    section: v.optional(described(Key, "Such as reticulum. Leave it out for the top-level name.")),
    ...keyChanges,
  }),
  v.strictObject({
    kind: v.literal("snippet"),
    text: described(Text, "Interfaces to add and settings to set, in rnsd's format or YAML."),
  }),
  v.strictObject({ kind: v.literal("history"), id: HistoryId }),
]);
export type Edit = v.InferOutput<typeof Edit>;

export const EditRequest = v.strictObject({
  revision: described(Name, "That of the config which the edits were made on."),
  edits: described(
    v.pipe(v.array(Edit), v.maxLength(MAX_EDITS)),
    "Made in order. With none, the file is applied as it is.",
  ),
});
export type EditRequest = v.InferOutput<typeof EditRequest>;

export const Problem = v.object({
  severity: v.picklist(["error", "warning"]),
  code: v.string(),
  interface: v.optional(v.string()),
  key: v.optional(v.string()),
  line: v.optional(v.number()),
  text: described(v.string(), "The bare text for a field. It reads on from the key, if any."),
  message: described(v.string(), "The whole sentence, with file, line and interface."),
  isBlocking: described(v.boolean(), "Whether the change is refused for it."),
});
export type Problem = v.InferOutput<typeof Problem>;

const writtenKeys = {
  values: described(
    v.record(v.string(), v.union([v.string(), v.array(v.string())])),
    "The values as written, under each option's main key.",
  ),
  secrets: described(v.array(v.string()), "The keys that are set to a secret."),
};
const WrittenKeys = v.object(writtenKeys);
export type WrittenKeys = v.InferOutput<typeof WrittenKeys>;

const WrittenInterface = v.object({
  name: v.string(),
  ...writtenKeys,
  subInterfaces: v.array(v.object({ name: v.string(), ...writtenKeys })),
  runsCode: described(v.boolean(), "A Pipe or plug-in, whose own keys need admin.allow_code."),
});
export type WrittenInterface = v.InferOutput<typeof WrittenInterface>;

export const Pending = v.object({
  secondsLeft: described(v.number(), "Until the change is rolled back."),
  summary: v.string(),
});
export type Pending = v.InferOutput<typeof Pending>;

export const ConfigState = v.object({
  revision: described(v.string(), "Changes with the file, and when the process starts anew."),
  pending: v.optional(described(Pending, "A change that waits to be confirmed.")),
  rolledBack: v.optional(described(v.string(), "Why the latest change was undone, if it was.")),
});
export type ConfigState = v.InferOutput<typeof ConfigState>;

export const ConfigView = v.object({
  ...ConfigState.entries,
  format: described(v.picklist(["yaml", "rnsd"]), "With rnsd, the first edit writes config.yaml."),
  text: described(v.string(), "The file as YAML, with secrets masked."),
  name: v.optional(v.string()),
  sections: v.record(v.string(), WrittenKeys),
  interfaces: v.array(WrittenInterface),
  problems: v.array(Problem),
  allowsCode: described(v.boolean(), "Whether admin.allow_code is set."),
  isApplied: described(v.boolean(), "False if the file has changed since it was last applied."),
});
export type ConfigView = v.InferOutput<typeof ConfigView>;

const Diff = described(v.string(), "A unified diff with secrets masked. Empty if nothing differs.");

export const Preview = v.object({
  isValid: described(v.boolean(), "Whether it can be applied."),
  problems: v.array(Problem),
  diff: Diff,
  summary: v.string(),
  added: described(v.array(v.string()), "Interfaces that start."),
  restarted: v.array(v.string()),
  removed: described(v.array(v.string()), "Interfaces that stop: removed, renamed or off."),
  settings: described(v.array(v.string()), "Settings that change, as section.key."),
  restartsGateway: described(v.boolean(), "Every connection drops, and the API is briefly away."),
  restartsAdmin: described(v.boolean(), "The API is briefly away."),
  needsConfirming: described(v.boolean(), "It is rolled back unless confirmed within 90 s."),
});
export type Preview = v.InferOutput<typeof Preview>;

export const Applied = v.object({ ...Preview.entries, ...ConfigState.entries });
export type Applied = v.InferOutput<typeof Applied>;

export const HistoryEntry = v.object({
  id: v.number(),
  time: v.optional(described(v.string(), "ISO 8601. Absent if the clock was not set.")),
  source: described(v.string(), "file, api, command, signal, backup or rollback."),
  summary: v.string(),
  isRunning: v.boolean(),
});
export type HistoryEntry = v.InferOutput<typeof HistoryEntry>;

export const HistoryDetail = v.object({
  ...HistoryEntry.entries,
  diff: described(v.string(), "What it changed from the entry before it, with secrets masked."),
});
export type HistoryDetail = v.InferOutput<typeof HistoryDetail>;

export const Restored = v.object({
  ...Applied.entries,
  identity: described(v.string(), "The hash of the backup's identity."),
  keys: described(v.array(v.string()), "The key files that are added or replaced."),
  keptIn: v.optional(described(v.string(), "The folder that holds what was replaced.")),
});
export type Restored = v.InferOutput<typeof Restored>;
