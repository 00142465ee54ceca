import type { InterfaceReport } from "../reports.js";
import { about, type Examined, type Finding, NEEDS_RUNNING } from "./findings.js";
import type { Patient } from "./patient.js";

function stampFindings({ name, drops, traffic }: InterfaceReport): Finding[] {
  const findings: Finding[] = [];
  if (drops.stamp_missing) {
    findings.push({
      severity: "warning",
      code: "stamps_missing",
      problem: `Packets were dropped for lack of a valid stamp, a proof of work against flooding: ${drops.stamp_missing} of ${traffic.receivedPackets} received. Nodes before rns 1.6.1 and microcontrollers send none, so they cannot be reached.`,
      fix: "To talk to them, set enforce_stamps to no on this interface. Otherwise ask their owners to upgrade.",
      ...about(name),
    });
  }
  if (drops.stamp_withheld) {
    findings.push({
      severity: "note",
      code: "stamps_withheld",
      problem: `Packets without a valid stamp are not sent here: ${drops.stamp_withheld} so far. Nodes on this side do not learn of their senders.`,
      fix: "If they should, set enforce_stamps to no on this interface.",
      ...about(name),
    });
  }
  return findings;
}

export function checkStamps({ live }: Patient): Examined {
  if (!live) return NEEDS_RUNNING;
  return {
    detail: "Whether an interface has dropped packets for lack of a stamp since it started.",
    findings: live.status.interfaces.flatMap(stampFindings),
  };
}
