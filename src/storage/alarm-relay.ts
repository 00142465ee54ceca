import type { StorageAlarm } from "./recovery.js";

/** Holds the alarms that are raised before there is a gateway to show them. */
export class AlarmRelay {
  readonly #early: Parameters<StorageAlarm>[] = [];
  #listener: StorageAlarm | undefined;

  readonly alarm: StorageAlarm = (...report) => {
    if (this.#listener) this.#listener(...report);
    else this.#early.push(report);
  };

  passTo(listener: StorageAlarm): void {
    this.#listener = listener;
    for (const report of this.#early.splice(0)) listener(...report);
  }
}
