import { stringify } from "yaml";
import { tcpClient, tcpServer } from "../../test/support/gateway.js";

/** The namespace is the soak's own, so nothing else has them. */
export const Port = { steady: 4242, visitors: 4243, uplink: 4244, udp: 4245, admin: 4280 } as const;
export const UDP_PEER_PORT = 4246;

export const NO_STAMPS = { enforce_stamps: false, enable_stamping: false };
export const RADIO = {
  type: "RNodeInterface",
  frequency: 915_000_000,
  bandwidth: 500_000,
  spreadingfactor: 7,
  codingrate: 5,
  txpower: 10,
};

/** What the rounds change, one after the other. */
export const CHANGES = [
  "udp",
  "passphrase",
  "rename",
  "radio",
  "sharedInstance",
  "admin",
  "services",
  "name",
  "gateway",
] as const;

export type Change = (typeof CHANGES)[number];
/** How often each has been changed. */
export type Versions = Readonly<Partial<Record<Change, number>>>;

export function passphraseAt({ passphrase = 0 }: Versions): string {
  return `soak ${passphrase}`;
}

export function hasUdp({ udp = 0 }: Versions): boolean {
  return udp % 2 === 0;
}

export function configAt(versions: Versions, radioPort: string): string {
  const { radio = 0, sharedInstance = 0, admin = 0 } = versions;
  const { services = 0, name = 0, gateway = 0 } = versions;
  const changes = Object.values(versions).reduce((sum, count) => sum + count, 0);
  const hasServices = services % 2 === 1;
  return stringify({
    version: 1,
    name: `Soak ${name}`,
    reticulum: {
      enable_transport: true,
      share_instance: true,
      respond_to_probes: true,
      // The visitors announce far more often than the default lets through.
      default_ar_target: 1,
      rpc_key: sharedInstance.toString(16).padStart(64, "a"),
      discover_interfaces: hasServices,
      publish_blackhole: hasServices,
      max_paths: 100_000 + gateway,
    },
    stamps: NO_STAMPS,
    admin: { hostnames: [`soak-${admin}.example`] },
    interfaces: {
      Steady: tcpServer(Port.steady, { ingress_control: false }),
      Visitors: tcpServer(Port.visitors, {
        type: "BackboneInterface",
        passphrase: passphraseAt(versions),
        block_fast_flapping: false,
        ingress_control: false,
      }),
      // A new name with every change, to fill and show whatever is kept by name.
      [`Uplink ${changes}`]: tcpClient(Port.uplink),
      Datagrams: {
        type: "UDPInterface",
        enabled: hasUdp(versions),
        listen_ip: "127.0.0.1",
        listen_port: Port.udp,
        forward_ip: "127.0.0.1",
        forward_port: UDP_PEER_PORT,
      },
      Pipe: { type: "PipeInterface", command: "timeout 40 cat", respawn_delay: 1 },
      Radio: { ...RADIO, port: radioPort, txpower: 10 + (radio % 2) },
    },
  });
}
