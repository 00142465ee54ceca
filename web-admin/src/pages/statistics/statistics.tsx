import "./statistics.css";
import { ChartLine, Download, Settings } from "lucide-preact";
import type { VNode } from "preact";
import { useMemo, useRef } from "preact/hooks";
import { download } from "../../api/client.js";
import { useAction, useApi } from "../../api/hooks.js";
import { useTopic } from "../../api/live.js";
import { useStatus } from "../../api/status.js";
import { Button, Segments } from "../../ui/controls.js";
import { Stat } from "../../ui/data.js";
import { Empty, Failure, StateBadge, When } from "../../ui/feedback.js";
import { counted, formatBytes, formatCount, formatDuration, sentence } from "../../ui/format.js";
import { Card, Page, Tabs } from "../../ui/layout.js";
import { hrefOf, usePath } from "../../ui/location.js";
import { Store, useStore } from "../../ui/store.js";
import { Chart } from "./chart.js";
import { chartsOf, type History, sumOf } from "./charts.js";
import { Drops, Links, Neighbours } from "./tables.js";
import { timelineOf } from "./timeline.js";

/** The gateway pushes a sample every 5 s. The longer ranges need not load at each. */
const RANGES = {
  live: { label: "Live", spanSeconds: 600, samplesPerLoad: 1 },
  hour: { label: "Hour", spanSeconds: 3600, samplesPerLoad: 1 },
  day: { label: "Day", spanSeconds: 86_400, samplesPerLoad: 12 },
  month: { label: "Month", spanSeconds: 30 * 86_400, samplesPerLoad: 12 },
};

type Range = keyof typeof RANGES;

const CHOICES = Object.entries(RANGES).map(([value, { label }]) => {
  return { value: value as Range, label };
});

/** Kept from one interface to the next. */
const chosenRange = new Store<Range>("live");

interface Choice {
  readonly name: string | undefined;
  readonly range: Range;
}

function Totals({ history: { series, drops, seconds } }: { history: History }): VNode {
  const recorded = sumOf(seconds);
  const upPercent = Math.round((1000 * sumOf(series.upSeconds)) / recorded) / 10;
  return (
    <div class="card figures">
      <Stat
        label="Received"
        value={formatBytes(sumOf(series.receivedBytes))}
        note={counted(sumOf(series.receivedPackets), "packet")}
      />
      <Stat
        label="Sent"
        value={formatBytes(sumOf(series.sentBytes))}
        note={counted(sumOf(series.sentPackets), "packet")}
      />
      <Stat label="Packets dropped" value={formatCount(sumOf(Object.values(drops).map(sumOf)))} />
      <Stat
        label="Time recorded"
        value={formatDuration(recorded)}
        note={series.upSeconds && `up ${upPercent} % of it`}
      />
    </div>
  );
}

function Charts({ history, range }: { history: History; range: Range }): VNode {
  const timeline = useMemo(() => timelineOf(history, RANGES[range].spanSeconds), [history]);
  if (history.seconds.length === 0) {
    return (
      <Card>
        <Empty icon={ChartLine} title="Nothing is recorded for this time">
          <p class="muted">The charts begin a few seconds after an interface is switched on.</p>
        </Empty>
      </Card>
    );
  }
  return (
    <>
      <Totals history={history} />
      <div class="columns charts">
        {chartsOf(history).map((spec) => (
          <Chart key={spec.title} spec={spec} timeline={timeline} />
        ))}
      </div>
      <Drops history={history} />
    </>
  );
}

function Recorded({ name, range }: Choice): VNode {
  const loaded = useApi("GET /statistics", { query: { interface: name, range } });
  const samples = useRef(0);
  useTopic("statistics", () => {
    samples.current++;
    const isDue = samples.current % RANGES[range].samplesPerLoad === 0;
    if (isDue || !loaded.data?.seconds.length) loaded.reload();
  });
  return <When loaded={loaded}>{(history) => <Charts history={history} range={range} />}</When>;
}

function Toolbar({ name, range }: Choice): VNode {
  const saving = useAction();
  const save = (): Promise<void> => {
    const query = { interface: name, range, nowSeconds: Math.round(Date.now() / 1000) };
    return saving.run(() => download("GET /statistics.csv", { query }));
  };
  return (
    <>
      <div class="page-head">
        <Segments
          label="Time shown"
          choices={CHOICES}
          value={range}
          onValue={(value) => chosenRange.set(value)}
        />
        <Button icon={Download} busy={saving.isBusy} onClick={save}>
          CSV
        </Button>
      </div>
      <Failure error={saving.error} />
    </>
  );
}

export function Statistics(): VNode {
  const [, name] = usePath();
  const range = useStore(chosenRange);
  const interfaces = useStatus()?.interfaces ?? [];
  const report = interfaces.find((each) => each.name === name);
  const tabs = [
    { href: hrefOf("statistics"), label: "All interfaces" },
    ...interfaces.map((each) => ({ href: hrefOf("statistics", each.name), label: each.name })),
  ];
  const actions = report && (
    <>
      <StateBadge state={report.state} />
      <Button tone="quiet" icon={Settings} href={hrefOf("interfaces", "edit", report.name)}>
        Settings
      </Button>
    </>
  );
  const lead = report ? sentence(report.reason) : "What the gateway has carried, and how well.";
  const current = name === undefined ? hrefOf("statistics") : hrefOf("statistics", name);
  return (
    <Page title={name ?? "Statistics"} lead={lead} actions={actions}>
      <Tabs label="Interfaces" tabs={tabs} current={current} />
      <Toolbar name={name} range={range} />
      <Recorded key={`${range} ${name}`} name={name} range={range} />
      <div key={name} class="stack exportable">
        <Neighbours name={name} />
        <Links name={name} />
      </div>
    </Page>
  );
}
