import type { RadioReport } from "../../telemetry/radio-report.js";
import { MINUTE, SECOND } from "../../transport/environment.js";
import type { Face } from "../../transport/face.js";
import { mayBroadcastAnnounce } from "../../transport/mode-rules.js";
import type { InterfacePolicy } from "../../transport/policy.js";
import { about, type Examined, type Finding, NEEDS_RUNNING } from "./findings.js";
import type { Patient } from "./patient.js";

const TYPICAL_ANNOUNCE_BYTES = 200;
/** Fewer are a handful of stations starting up, not a flood. */
const MANY_ANNOUNCES = 20;
const LONG_BACKLOG_MS = 10 * MINUTE;
const LARGE_SHARE = 0.1;
const FASTER_BY = 10;
const LONG_WAIT_MS = MINUTE;

/** The fast interface that brings the most announces which may go out on this radio. */
function busiestUplink(
  radio: InterfacePolicy,
  faces: readonly Face[],
): InterfacePolicy | undefined {
  const heard = ({ counters }: InterfacePolicy): number => counters.announces.receivedPackets;
  return [...new Set(faces.map(({ policy }) => policy))]
    .filter(({ medium }) => medium.bitrate >= FASTER_BY * radio.medium.bitrate)
    .filter((each) => !each.servesLocalClients && mayBroadcastAnnounce(each, radio))
    .filter((each) => heard(each) >= MANY_ANNOUNCES)
    .sort((one, other) => heard(other) - heard(one))[0];
}

function announcePressure(
  { policy, announceQueue }: Face,
  report: RadioReport,
): string | undefined {
  const { medium, announceCap } = policy;
  const airtimeMs =
    medium.airtimeMs?.(TYPICAL_ANNOUNCE_BYTES) ??
    (8 * TYPICAL_ANNOUNCE_BYTES * SECOND) / medium.bitrate;
  const backlogMs = (announceQueue.size * airtimeMs) / announceCap;
  if (announceQueue.size >= MANY_ANNOUNCES && backlogMs >= LONG_BACKLOG_MS) {
    return `${announceQueue.size} are waiting, which takes about ${Math.round(backlogMs / MINUTE)} minutes`;
  }
  const sent = report.sent.announce;
  if (!sent || sent.packets < MANY_ANNOUNCES) return undefined;
  const share = Math.min(sent.airtimeMs / (report.seconds * SECOND), 1);
  return share > LARGE_SHARE ? `they take ${Math.round(100 * share)} % of the time` : undefined;
}

function crowdingFindings(face: Face, faces: readonly Face[]): Finding[] {
  const report = face.outlet.report?.();
  if (!report) return [];
  const { name } = face.policy;
  const pressure = announcePressure(face, report);
  const uplink = busiestUplink(face.policy, faces)?.name;
  if (pressure && uplink !== undefined) {
    const problem = `Announces from ${uplink} are crowding this radio: ${pressure}.`;
    const fix = `Set mode to boundary on ${uplink} and to internal on ${name}, and keep announce_cap low. The uplink's announces then stay off the air, and stations can still ask for any path.`;
    return [{ severity: "warning", code: "uplink_crowds_radio", problem, fix, ...about(name) }];
  }
  const { packets, oldestMs } = report.queue;
  if (oldestMs < LONG_WAIT_MS) return [];
  const problem = `More is offered than the radio can send. Of ${packets} waiting packets, the oldest is ${Math.round(oldestMs / SECOND)} seconds old.`;
  const fix = "See what the traffic is, and where it comes from. It passes when a transfer ends.";
  const place = { interface: name, page: "#/packets" };
  return [{ severity: "warning", code: "radio_congested", problem, fix, ...place }];
}

export function checkCrowding({ live }: Patient): Examined {
  if (!live) return NEEDS_RUNNING;
  const radios = live.faces.filter(({ outlet }) => outlet.report);
  if (radios.length === 0) return { detail: "No radio is connected." };
  return {
    detail: "Whether announces from faster interfaces crowd a radio, or packets wait long for it.",
    findings: radios.flatMap((face) => crowdingFindings(face, live.faces)),
  };
}
