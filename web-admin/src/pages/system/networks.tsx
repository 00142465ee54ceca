import { Lock, RefreshCw, Wifi, WifiHigh, WifiLow } from "lucide-preact";
import type { VNode } from "preact";
import type { Answer } from "../../api/client.js";
import { useApi } from "../../api/hooks.js";
import { Button } from "../../ui/controls.js";
import { When } from "../../ui/feedback.js";

export type Network = Answer<"POST /system/wifi/scan">["networks"][number];

const SECURITY = { open: "No password", password: "Has a password", unsupported: "Not supported" };

interface NetworksProps {
  readonly chosen: string;
  /** The radio cannot look around while it is a hotspot. */
  readonly canRescan: boolean;
  onChoose(network: Network): void;
}

function Row({ network, chosen, onChoose }: NetworksProps & { network: Network }): VNode {
  const { ssid, signalPercent, security } = network;
  const weaker = signalPercent < 35 ? WifiLow : WifiHigh;
  const Signal = signalPercent < 65 ? weaker : Wifi;
  return (
    <button
      type="button"
      class="tile"
      aria-pressed={ssid === chosen}
      disabled={security === "unsupported"}
      onClick={() => onChoose(network)}
    >
      <Signal />
      <strong>
        {ssid} {security !== "open" && <Lock size={13} />}
      </strong>
      <span class="muted small">
        Signal {signalPercent}% · {SECURITY[security]}
      </span>
    </button>
  );
}

/** The networks in reach, to choose from. */
export function Networks(props: NetworksProps): VNode {
  const scan = useApi("POST /system/wifi/scan");
  return (
    <When loaded={scan}>
      {({ networks }) => (
        <>
          <div class="columns networks">
            {networks.map((network) => (
              <Row key={network.ssid} {...props} network={network} />
            ))}
          </div>
          <div class="card-head">
            <p class="muted small">
              {networks.length === 0 && "No network was found. "}
              For a hidden network, or one that is missing here, type its name.
            </p>
            {props.canRescan && (
              <Button tone="quiet" icon={RefreshCw} onClick={scan.reload}>
                Search again
              </Button>
            )}
          </div>
        </>
      )}
    </When>
  );
}
