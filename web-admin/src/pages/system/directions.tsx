import type { VNode } from "preact";
import { HOTSPOT_ADDRESS, WIFI_TRIAL_SECONDS } from "../../../../src/system/contract.js";
import { addressFor, type SystemState, type Trial } from "./state.js";

interface DirectionsProps {
  readonly state: SystemState;
  readonly choice: Pick<Trial, "mode" | "ssid">;
}

/** How to find the box after a change of WiFi. A phone may close this page as soon as it begins. */
export function Directions({ state, choice }: DirectionsProps): VNode {
  const address = addressFor(state.name);
  const otherwise =
    choice.mode === "accessPoint" ? `use ${HOTSPOT_ADDRESS}` : "look for it in your router's list";
  const comesBack = state.hotspot.up
    ? `the hotspot ${state.hotspot.ssid} comes back`
    : "it goes back to how it is now";
  return (
    <>
      <ol class="directions">
        <li>
          {choice.mode === "none" ? (
            "Join the network that the gateway's cable leads to."
          ) : (
            <>
              Join <strong>{choice.ssid}</strong> with this device too.
            </>
          )}
        </li>
        <li>
          Open <strong>{state.wifi.trial ? <a href={address}>{address}</a> : address}</strong> in a
          browser. If that name is not found, {otherwise}.
        </li>
        <li>
          Log in and press <strong>Keep it</strong>, within {WIFI_TRIAL_SECONDS / 60} minutes.
        </li>
      </ol>
      <p class="muted small">If you do not, or it cannot connect, {comesBack}.</p>
    </>
  );
}
