import { join } from "node:path";

/** Where things are on the SD image. `root` is another folder only in tests. */
export function pathsUnder(root: string) {
  const at = (path: string): string => join(root, path);
  return {
    bootPartition: at("/boot/firmware"),
    gateway: at("/data/rngate"),
    system: at("/data/system"),
    settings: at("/data/system/settings.json"),
    clearing: at("/data/system/clearing.json"),
    lastUpdate: at("/data/system/last-update.json"),
    bundle: at("/data/system/update.raucb"),
    factoryReset: at("/data/system/factory-reset"),
    i2pd: at("/data/i2pd"),
    sshHostKeys: at("/data/ssh"),
    /** Where a repair leaves files that lost their name, keys among them. */
    lostAndFound: at("/data/lost+found"),
    /** The SSH server starts only if this is there. */
    sshKeys: at("/run/rngate-system/authorized_keys"),
    /** The next start sets the clock to at least this file's time. */
    clockFloor: at("/var/lib/systemd/timesync/clock"),
    dataState: at("/run/rngate-image/data-state"),
    run: at("/run/rngate-system"),
    memory: at("/run/rngate-system/memory.json"),
    captiveDns: at("/run/rngate-system/dnsmasq/captive.conf"),
    direwolf: at("/run/rngate-system/direwolf.conf"),
    profiles: at("/run/NetworkManager/system-connections"),
    synchronised: at("/run/systemd/timesync/synchronized"),
    model: at("/sys/firmware/devicetree/base/model"),
    temperature: at("/sys/class/thermal/thermal_zone0/temp"),
    hwmon: at("/sys/class/hwmon"),
    gpio: at("/sys/class/gpio"),
  } as const;
}

export type Paths = ReturnType<typeof pathsUnder>;
