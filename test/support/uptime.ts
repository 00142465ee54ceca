import { uptime } from "node:os";

/** Goes before a command, so that the kernel tells it that the host has been on this long. */
export function poweredOnFor(seconds: number): string[] {
  const offset = seconds - Math.floor(uptime());
  return ["unshare", "--time", `--boottime=${offset}`, "--fork", "--kill-child"];
}
