import { configFileIn, holdsConfig, readConfigFile } from "../config/load.js";
import { entriesIn } from "../config/tree.js";
import type { PortUser } from "../host/ports/survey.js";
import type { InterfaceReport } from "./reports.js";

/** Goes by the `port` keys as written, so no plug-in is run and a faulty interface counts too. */
function configuredUsers(folder: string): PortUser[] {
  if (!holdsConfig(folder)) return [];
  const { reading } = readConfigFile(configFileIn(folder));
  return [...reading.enabled].flatMap(([section, isEnabled]) => {
    const port = entriesIn(section).find(({ name }) => name === "port")?.value;
    if (typeof port !== "string" || !port.trim().startsWith("/")) return [];
    return { name: section.name, port: port.trim(), state: isEnabled ? "configured" : "disabled" };
  });
}

/** The interfaces on serial ports. A running one knows better: it follows a device to its new number. */
export function portUsersIn(
  folder: string,
  running: readonly InterfaceReport[],
  onUnreadableConfig: (error: unknown) => void = () => {},
): PortUser[] {
  const users = new Map<string, PortUser>();
  try {
    for (const user of configuredUsers(folder)) users.set(user.name, user);
  } catch (error) {
    onUnreadableConfig(error);
  }
  for (const { name, state, details } of running) {
    const isOpen = typeof details.port === "string" && details.port.startsWith("/");
    const port = isOpen ? String(details.port) : users.get(name)?.port;
    if (port !== undefined) users.set(name, { name, port, state });
  }
  return [...users.values()];
}
