import "./dashboard.css";
import { Plus, RadioTower } from "lucide-preact";
import type { VNode } from "preact";
import { type Status, useStatus } from "../../api/status.js";
import { Button } from "../../ui/controls.js";
import { Facts, HashText, Stat } from "../../ui/data.js";
import { Alert, Badge, Empty, Loading } from "../../ui/feedback.js";
import { counted, formatCount, formatDuration } from "../../ui/format.js";
import { Card, Page } from "../../ui/layout.js";
import { hrefOf } from "../../ui/location.js";
import { type Concern, concernsOf, isMendedOnRadiosPage, remedyFor } from "./attention.js";
import { Picture } from "./picture.js";
import { RadioCard } from "./radio-card.js";

const MOST_CONCERNS = 4;

function placeOf({ isOfSystem, text }: Concern): string {
  if (isOfSystem) return "System";
  return isMendedOnRadiosPage(text) ? "Radios" : "Settings";
}

function Attention({ concerns }: { concerns: readonly Concern[] }): VNode {
  const doctor = (
    <Button tone="quiet" href={hrefOf("doctor")}>
      Ask the doctor
    </Button>
  );
  const unshown = concerns.length - MOST_CONCERNS;
  return (
    <Card title="Needs attention" actions={doctor}>
      {concerns.slice(0, MOST_CONCERNS).map((concern) => {
        const { tone, title, text } = concern;
        const href = remedyFor(concern);
        return (
          <Alert
            key={title + text}
            tone={tone}
            title={title}
            actions={href && <Button href={href}>{placeOf(concern)}</Button>}
          >
            {text}
          </Alert>
        );
      })}
      {unshown > 0 && <p class="muted">And {unshown} more.</p>}
    </Card>
  );
}

function Figures({ status }: { status: Status }): VNode {
  const switchedOn = status.interfaces.filter(({ state }) => state !== "disabled");
  const up = switchedOn.filter(({ state }) => state === "up");
  return (
    <div class="card figures">
      <Stat label="Interfaces up" value={`${up.length} of ${switchedOn.length}`} />
      <Stat label="Known destinations" value={formatCount(status.paths)} />
      <Stat label="Links carried" value={formatCount(status.transitLinks)} />
      <Stat label="Running for" value={formatDuration(status.uptimeSeconds)} />
    </div>
  );
}

function NoInterfaces(): VNode {
  return (
    <Empty icon={RadioTower} title="The gateway has no interfaces yet">
      <p class="muted">Add a radio or a network connection, and it joins the mesh.</p>
      <Button tone="primary" icon={Plus} href={hrefOf("interfaces", "new")}>
        Add an interface
      </Button>
    </Empty>
  );
}

function About({ status }: { status: Status }): VNode {
  const { identity, probe, sharedInstance, version } = status;
  return (
    <Card title="This gateway">
      <Facts
        facts={[
          ["Identity", <HashText key="identity" hash={identity} whole />],
          ["Probe address", probe && <HashText key="probe" hash={probe.destination} whole />],
          ["Attached programs", sharedInstance?.peers.length],
          ["Version", version],
        ]}
      />
    </Card>
  );
}

function Overview({ status }: { status: Status }): VNode {
  const concerns = concernsOf(status);
  const [worst] = concerns;
  const verdict = worst ? `${counted(concerns.length, "thing")} to look at` : "All is well";
  return (
    <Page title="Overview" actions={<Badge tone={worst?.tone ?? "good"}>{verdict}</Badge>}>
      <Figures status={status} />
      {worst && <Attention concerns={concerns} />}
      <Card>{status.interfaces.length > 0 ? <Picture status={status} /> : <NoInterfaces />}</Card>
      <div class="columns pair">
        {status.interfaces.map(
          (report) =>
            report.radio && <RadioCard key={report.name} report={report} radio={report.radio} />,
        )}
        <About status={status} />
      </div>
    </Page>
  );
}

export function Dashboard(): VNode {
  const status = useStatus();
  return status ? <Overview status={status} /> : <Loading />;
}
