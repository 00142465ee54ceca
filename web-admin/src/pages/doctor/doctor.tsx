import { CircleCheck, CircleMinus, TriangleAlert } from "lucide-preact";
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { type TopicEvent, useTopic } from "../../api/live.js";
import { host } from "../../api/session.js";
import { Button } from "../../ui/controls.js";
import { Alert, Badge, Loading } from "../../ui/feedback.js";
import { counted, formatDuration } from "../../ui/format.js";
import { Card, Page } from "../../ui/layout.js";
import "./doctor.css";

type Report = TopicEvent<"doctor">;
type Finding = Report["findings"][number];

const CLOCK_TOLERANCE_SECONDS = 600;

const SEVERITIES = {
  error: { tone: "bad", label: "Error" },
  warning: { tone: "warn", label: "Warning" },
  note: { tone: "neutral", label: "Note" },
} as const;

const RESULTS = {
  passed: { Icon: CircleCheck, label: "Passed" },
  found: { Icon: TriangleAlert, label: "See above" },
  skipped: { Icon: CircleMinus, label: "Skipped" },
};

/** Only a browser can tell that a clock which looks plausible is wrong. */
function withClockCompared(report: Report): Report {
  const seconds = Math.abs(Date.now() - report.clockMs) / 1000;
  const isKnown = report.findings.some(({ check }) => check === "clock");
  if (isKnown || seconds < CLOCK_TOLERANCE_SECONDS) return report;
  const { hasSystem } = host.value;
  const how = hasSystem ? " on the System page." : ": sudo date -u -s 'YYYY-MM-DD HH:MM'";
  const finding: Finding = {
    severity: "note",
    code: "clock_differs",
    check: "clock",
    problem: `The gateway's clock and this device's are ${formatDuration(seconds)} apart. Routing does not depend on it.`,
    fix: `If this device is right, set the gateway's${how}`,
    page: hasSystem ? "#/system" : undefined,
  };
  const checks = report.checks.map((check) => {
    return check.id === "clock" ? { ...check, result: "found" as const } : check;
  });
  return { ...report, checks, findings: [...report.findings, finding] };
}

function FindingCard({ finding, subject }: { finding: Finding; subject?: string }): VNode {
  const { tone, label } = SEVERITIES[finding.severity];
  const { page } = finding;
  const place = page?.startsWith("#/interfaces/edit/") ? finding.interface : page?.split("/")[1];
  return (
    <Card
      title={[subject, finding.interface].filter(Boolean).join(": ")}
      actions={<Badge tone={tone}>{label}</Badge>}
    >
      <div class="finding">
        <p>{finding.problem}</p>
        <p>
          <strong>What to do.</strong> {finding.fix}
        </p>
        <div class="row">
          {page && <Button href={page}>Open {place}</Button>}
          <code class="muted small">{finding.code}</code>
        </div>
      </div>
    </Card>
  );
}

function Results({ findings, checks }: Report): VNode {
  const problems = findings.filter(({ severity }) => severity !== "note").length;
  const passed = checks.filter(({ result }) => result === "passed").length;
  const title = problems === 0 ? "All is well" : `${counted(problems, "thing")} to look at`;
  return (
    <>
      <div role="status">
        <Alert tone={problems === 0 ? "good" : "warn"} title={title}>
          {counted(passed, "check")} passed.
        </Alert>
      </div>
      {findings.map((finding) => (
        <FindingCard
          key={`${finding.code} ${finding.interface} ${finding.problem}`}
          finding={finding}
          subject={checks.find(({ id }) => id === finding.check)?.title}
        />
      ))}
      <Card title="What was checked">
        <ul class="doctor-checks columns">
          {checks.map(({ id, title, result, detail }) => {
            const { Icon, label } = RESULTS[result];
            return (
              <li key={id}>
                <Icon size={20} class={result} role="img" aria-label={label} />
                <div>
                  <strong>{title}</strong>
                  <p class="muted small">{detail}</p>
                </div>
              </li>
            );
          })}
        </ul>
      </Card>
    </>
  );
}

export function Doctor(): VNode {
  const [report, setReport] = useState<Report>();
  useTopic("doctor", (event) => setReport(withClockCompared(event)));
  return (
    <Page title="Doctor" lead="What is wrong and how to fix it. It looks again every ten seconds.">
      {report ? <Results {...report} /> : <Loading />}
    </Page>
  );
}
