import type { Box } from "./box.js";

/** Runs a command on the far side of the simulated air. */
export const OUTSIDE = "ip netns exec outside";

/**
 * Gives the box a simulated radio, wlan0, and two more that are out of its sight, in a network
 * namespace: one for a router and one for a phone.
 */
export async function addRadios(box: Box): Promise<void> {
  await box.ssh(`
    modprobe mac80211_hwsim radios=3
    ip netns add outside
    for number in 1 2; do
      iw phy "$(cat /sys/class/net/wlan$number/phy80211/name)" set netns name outside
    done`);
}

function supplicant(device: string, settings: string[]): string {
  return `
    printf '%s\\n' 'network={' ${settings.map((line) => `'${line}'`).join(" ")} '}' >/run/${device}.conf
    if [ -e /run/${device}.pid ]; then kill "$(cat /run/${device}.pid)"; sleep 3; fi
    ${OUTSIDE} wpa_supplicant -B -i ${device} -c /run/${device}.conf -P /run/${device}.pid`;
}

/** A home network with WPA2 and DHCP, at 192.168.77.1. */
export async function startRouter(box: Box, ssid: string, password: string): Promise<void> {
  const network = [`ssid="${ssid}"`, `psk="${password}"`, "mode=2", "frequency=2437", "proto=RSN"];
  await box.ssh(`
    ${supplicant("wlan1", [...network, "key_mgmt=WPA-PSK", "pairwise=CCMP"])}
    ${OUTSIDE} ip address add 192.168.77.1/24 dev wlan1
    ${OUTSIDE} dnsmasq --conf-file=/dev/null --port=0 --interface=wlan1 --leasefile-ro --pid-file \\
      --dhcp-range=192.168.77.50,192.168.77.50 --no-ping`);
}

/** Joins as a phone does, and returns the name server that DHCP gave. */
export async function joinAsPhone(box: Box, ssid: string, password?: string): Promise<string> {
  const security = password ? `psk="${password}"` : "key_mgmt=NONE";
  const onLease = '[ "$1" != bound ] || { ip address add $ip/24 dev wlan2; echo "dns=$dns"; }';
  const output = await box.ssh(`
    ${supplicant("wlan2", [`ssid="${ssid}"`, security])}
    ${OUTSIDE} ip -4 address flush dev wlan2
    printf '%s\\n' '#!/bin/sh' '${onLease}' >/tmp/on-lease
    chmod +x /tmp/on-lease
    ${OUTSIDE} busybox udhcpc -i wlan2 -f -q -n -t 30 -T 4 -s /tmp/on-lease`);
  return /dns=(\S+)/.exec(output)?.[1] ?? "";
}

/** Asks Avahi over the air, as a one-shot mDNS client does, and returns the address it names. */
export async function lookUpLocal(box: Box, name: string): Promise<string> {
  const program = `
    use Socket;
    socket(my $socket, PF_INET, SOCK_DGRAM, 0);
    my $question = pack("n6 C/a C/a x n2", 1, 0, 1, 0, 0, 0, "${name}", "local", 1, 1);
    for (1 .. 10) {
      send($socket, $question, 0, pack_sockaddr_in(5353, inet_aton("224.0.0.251")));
      my $ready = "";
      vec($ready, fileno($socket), 1) = 1;
      next unless select($ready, undef, undef, 3);
      recv($socket, my $answer, 512, 0);
      print inet_ntoa(substr($answer, -4));
      last;
    }`;
  return box.ssh(`
    ${OUTSIDE} ip route replace 224.0.0.0/4 dev wlan1
    ${OUTSIDE} perl -e '${program}'`);
}
