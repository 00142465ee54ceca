import {
  Cable,
  ChartLine,
  Cpu,
  LayoutDashboard,
  type LucideIcon,
  Radar,
  RadioTower,
  ScrollText,
  ShieldCheck,
  SlidersHorizontal,
  Stethoscope,
  Waypoints,
} from "lucide-preact";
import type { ComponentType } from "preact";
import { Dashboard } from "./dashboard/dashboard.js";
import { Doctor } from "./doctor/doctor.js";
import { Interfaces } from "./interfaces/interfaces.js";
import { Log } from "./log/log.js";
import { Network } from "./network/network.js";
import { Packets } from "./packets/packets.js";
import { Radios } from "./radios/radios.js";
import { Security } from "./security/security.js";
import { Settings } from "./settings/settings.js";
import { Statistics } from "./statistics/statistics.js";
import { System } from "./system/system.js";

export interface PageEntry {
  /** The first part of its address. It reads the rest with `usePath`. */
  readonly path: string;
  readonly label: string;
  readonly Icon: LucideIcon;
  readonly View: ComponentType;
  /** Only on our own image. */
  readonly needsSystem?: boolean;
}

/** In the order of the menu. A phone shows the first four in its bar, and the rest under "More". */
export const PAGES: readonly PageEntry[] = [
  { path: "", label: "Overview", Icon: LayoutDashboard, View: Dashboard },
  { path: "interfaces", label: "Interfaces", Icon: Cable, View: Interfaces },
  { path: "statistics", label: "Statistics", Icon: ChartLine, View: Statistics },
  { path: "network", label: "Network", Icon: Waypoints, View: Network },
  { path: "radios", label: "Radios", Icon: RadioTower, View: Radios },
  { path: "doctor", label: "Doctor", Icon: Stethoscope, View: Doctor },
  { path: "log", label: "Log", Icon: ScrollText, View: Log },
  { path: "packets", label: "Packets", Icon: Radar, View: Packets },
  { path: "settings", label: "Settings", Icon: SlidersHorizontal, View: Settings },
  { path: "system", label: "System", Icon: Cpu, View: System, needsSystem: true },
  { path: "security", label: "Security", Icon: ShieldCheck, View: Security },
];
