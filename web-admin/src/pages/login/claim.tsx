import type { VNode } from "preact";
import { host } from "../../api/session.js";
import { useStore } from "../../ui/store.js";
import { Door } from "./door.js";
import { NoPassword, Welcome } from "./welcome.js";

function TooLate(): VNode {
  return (
    <Door title="Switch the gateway off and on" lead="It has no password yet.">
      <p>
        So that only its owner can choose one, that is possible only in the first 30 minutes after
        it gets power, and those have passed.
      </p>
      <p>Unplug it, and plug it in again. This page goes on by itself once the gateway is back.</p>
    </Door>
  );
}

function TooFar(): VNode {
  return (
    <Door title="Join the gateway's own network" lead="It has no password yet.">
      <p>
        So that only its owner can choose one, that is possible only from the network that it is on:
        not through a router, a VPN or a proxy.
      </p>
      <p>
        Join the same WiFi or cable, or its set-up hotspot, and open this page within 30 minutes of
        plugging it in.
      </p>
    </Door>
  );
}

/** For a visitor without the one-time link, to a gateway without a password. */
export function Claim(): VNode {
  const { claim } = useStore(host);
  if (claim === "open") return <Welcome />;
  if (claim === "tooLate") return <TooLate />;
  return claim === "tooFar" ? <TooFar /> : <NoPassword />;
}
