import { tcpClient } from "../../test/support/gateway.js";
import { Site } from "../arena.js";
import { copy, libraryProgram } from "../file-copy.js";
import { AHEAD, type Workload } from "../workload.js";

const MEGABYTES = 100;

/** Both ends are programs on our library, so that the daemon between them sets the pace. */
export const resource: Workload = {
  name: "resource",
  figures: [{ name: "A 100 MB resource relayed", unit: " MB/s", target: AHEAD }],
  async measure(scope, contender) {
    const site = await Site.create(scope, { nearMode: "gateway" });
    const { near, far } = await site.startSettled(contender);
    for (const peer of [near, far]) peer.socket.destroy();
    const from = { program: libraryProgram, tcp: tcpClient(site.ports[0]) };
    const to = { program: libraryProgram, tcp: tcpClient(site.ports[1]) };
    return [(await copy(scope, from, to, MEGABYTES)).megabytesPerSecond];
  },
};
