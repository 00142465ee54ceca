import * as v from "valibot";
import type { ControlCommand } from "../control-socket.js";
import { History } from "./history.js";
import type { Change, ConfigManager } from "./manager.js";
import { Edit } from "./shapes.js";

const Request = v.object({
  mayRollBack: v.optional(v.boolean(), true),
  id: v.optional(v.number(), 0),
  file: v.optional(v.string(), ""),
  edits: v.optional(v.array(Edit), []),
  passphrase: v.optional(v.string(), ""),
});
type Request = v.InferOutput<typeof Request>;

/** The file as someone has edited it. */
export const proposeFile: Change["propose"] = (review, file) => review.trusted(file);

/** What the command line can ask of the config manager. Its user can write the file anyway. */
export function configCommands(manager: ConfigManager): Map<string, ControlCommand> {
  const handlers: Record<string, (request: Request) => unknown> = {
    "config-state": () => manager.settled(),
    "config-preview": () => manager.preview({ propose: proposeFile }),
    "config-apply": ({ mayRollBack }) => {
      return manager.apply({ source: "command", mayRollBack, propose: proposeFile });
    },
    "config-edit": ({ edits, mayRollBack }) => {
      const propose: Change["propose"] = (review) => review.edited(edits);
      return manager.apply({ source: "command", mayRollBack, propose });
    },
    "config-confirm": () => manager.confirm(),
    "config-rollback": () => manager.rollBack(),
    "config-history": () => manager.history(),
    "config-restore": ({ id, mayRollBack }) => {
      const { snapshot } = new History(manager.folder, () => {}).get(id);
      const propose: Change["propose"] = (review) => review.restored(snapshot);
      return manager.apply({ source: "command", mayRollBack, isWhole: true, propose });
    },
    "backup-restore": async ({ file, passphrase, mayRollBack }) => {
      const { openBackup, readBackupFile } = await import("../backup/archive.js");
      const { restoreInto } = await import("../backup/restore.js");
      const backup = await openBackup(readBackupFile(file), passphrase);
      return restoreInto(manager, backup, { isTrusted: true, mayRollBack });
    },
  };
  const commands = new Map<string, ControlCommand>();
  for (const [name, handler] of Object.entries(handlers)) {
    commands.set(name, async (argument) => [await handler(v.parse(Request, argument ?? {}))]);
  }
  return commands;
}
