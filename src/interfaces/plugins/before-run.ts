type Precaution = (configFolder: string) => void;

let precaution: Precaution | undefined;

/** For the whole process, as plug-ins are loaded from many places and none may be missed. */
export function beforePluginsRun(action: Precaution): void {
  precaution = action;
}

export function takePrecaution(configFolder: string): void {
  precaution?.(configFolder);
}
