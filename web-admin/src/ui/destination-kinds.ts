const KINDS = new Map([
  ["lxmf.delivery", "Messaging"],
  ["lxmf.propagation", "Message store"],
  ["nomadnetwork.node", "Nomad Network site"],
  ["lxst.telephony", "Voice calls"],
  ["rncp.receive", "File copy"],
  ["rnstransport.probe", "Probe responder"],
  ["rnstransport.remote.management", "Remote management"],
  ["rnstransport.discovery.interface", "Published interface"],
  ["rnstransport.info.blackhole", "Blackhole list"],
]);

/** What people call a destination such as `lxmf.delivery`. */
export function destinationKind(kind = ""): string {
  return KINDS.get(kind) ?? "Other";
}
