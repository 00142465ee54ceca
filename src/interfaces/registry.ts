import type { InterfaceType } from "./interface-type.js";

/** Every built-in interface type. A new medium adds one line here. */
export const interfaceTypes: readonly InterfaceType[] = [];
