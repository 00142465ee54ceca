import type { InterfaceStatus, Status } from "../../api/status.js";
import type { Tone } from "../../ui/feedback.js";
import { sentence } from "../../ui/format.js";
import { hrefOf } from "../../ui/location.js";

export interface Concern {
  readonly tone: Tone;
  readonly title: string;
  readonly text: string;
  /** The interface to open, if it is about one. */
  readonly interfaceName?: string;
  /** Whether it is about the box that the gateway runs on. */
  readonly isOfSystem?: boolean;
}

const NEARLY_SPENT = 0.9;
const CONFIG_KEY = /(?<![\w/])([a-z]+(_[a-z]+)+|txpower|frequency)\b/;

export function isMendedOnRadiosPage(text: string): boolean {
  return text.includes("under Radios in the panel");
}

/** The form in which a concern is mended, at the first key that it speaks of. */
export function remedyFor({ text, interfaceName, isOfSystem }: Concern): string | undefined {
  if (isOfSystem) return hrefOf("system");
  if (isMendedOnRadiosPage(text)) return hrefOf("radios");
  const key = CONFIG_KEY.exec(text)?.slice(0, 1) ?? [];
  if (interfaceName) return hrefOf("interfaces", "edit", interfaceName, ...key);
  return key.length > 0 ? hrefOf("settings", "general", ...key) : undefined;
}

function stateConcerns({ name, state, code, reason }: InterfaceStatus): Concern[] {
  const text = sentence(reason);
  if (code === "config_invalid") return [{ tone: "bad", title: `${name} is set up wrongly`, text }];
  if (state === "failed") return [{ tone: "bad", title: `${name} has failed`, text }];
  return state === "waiting" ? [{ tone: "warn", title: `${name} is waiting`, text }] : [];
}

function airtimeConcerns({ name, radio }: InterfaceStatus): Concern[] {
  const isSpent = radio?.dutyCycle.some((it) => it.usedPercent >= NEARLY_SPENT * it.limitPercent);
  const text = "Packets wait until the radio may send again.";
  return isSpent ? [{ tone: "warn", title: `${name} is at its airtime limit`, text }] : [];
}

function interfaceConcerns(report: InterfaceStatus): Concern[] {
  const notices = report.notices.map(({ message }): Concern => {
    return { tone: "warn", title: report.name, text: message };
  });
  const concerns = [...stateConcerns(report), ...airtimeConcerns(report), ...notices];
  return concerns.map((concern) => ({ ...concern, interfaceName: report.name }));
}

function noticeConcern({ code, message }: Status["notices"][number]): Concern {
  const isOfSystem = code.startsWith("system_");
  return { tone: "warn", title: isOfSystem ? "System" : "Gateway", text: message, isOfSystem };
}

/** What the operator should look at, the worst first. */
export function concernsOf({ notices, interfaces }: Status): Concern[] {
  const concerns = [...notices.map(noticeConcern), ...interfaces.flatMap(interfaceConcerns)];
  return concerns.sort((a, b) => Number(b.tone === "bad") - Number(a.tone === "bad"));
}
