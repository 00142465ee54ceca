import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Answer } from "../../api/client.js";
import { useApi } from "../../api/hooks.js";
import { Diff, ReviewDialog } from "../../config/review.js";
import { inWords } from "../../config/summary.js";
import { Button } from "../../ui/controls.js";
import { Table } from "../../ui/data.js";
import { Dialog } from "../../ui/dialog.js";
import { Badge, When } from "../../ui/feedback.js";
import { formatDate } from "../../ui/format.js";
import { Card } from "../../ui/layout.js";

type Entry = Answer<"GET /config/history">[number];

const SOURCES = new Map([
  ["file", "The file"],
  ["api", "Panel or API"],
  ["command", "Command line"],
  ["signal", "SIGHUP"],
  ["backup", "A backup"],
  ["rollback", "Undone"],
]);

function whenOf({ time }: Entry): string {
  return time ? formatDate(time) : "Clock not set";
}

function Changes({
  entry,
  onRestore,
  onClose,
}: {
  entry: Entry;
  onRestore(): void;
  onClose(): void;
}): VNode {
  const loaded = useApi("GET /config/history/:id", { params: { id: String(entry.id) } });
  const restore = (
    <Button tone="primary" disabled={entry.isRunning} onClick={onRestore}>
      Go back to this version
    </Button>
  );
  return (
    <Dialog title={`Version ${entry.id}`} actions={restore} onClose={onClose}>
      <p>{inWords(entry.summary)}</p>
      <When loaded={loaded}>{({ diff }) => <Diff diff={diff} />}</When>
    </Dialog>
  );
}

export function History({ revision }: { revision: string }): VNode {
  const loaded = useApi("GET /config/history");
  const [shown, show] = useState<Entry>();
  const [restored, restore] = useState<Entry>();
  const summary = (entry: Entry): VNode => (
    <>
      {inWords(entry.summary)} {entry.isRunning && <Badge tone="good">Running</Badge>}
    </>
  );
  const open = (entry: Entry): VNode => (
    <Button tone="quiet" onClick={() => show(entry)}>
      Version {entry.id}
    </Button>
  );
  const beginRestoring = (): void => {
    restore(shown);
    show(undefined);
  };
  return (
    <Card>
      <When loaded={loaded}>
        {(entries) => (
          <Table
            label="Versions of the config"
            rows={entries.toSorted((a, b) => b.id - a.id)}
            keyOf={({ id }) => id}
            columns={[
              { title: "Change", cell: summary },
              { title: "When", cell: whenOf },
              { title: "By", isMinor: true, cell: ({ source }) => SOURCES.get(source) ?? source },
              { title: "Show", isNumber: true, cell: open },
            ]}
          />
        )}
      </When>
      {shown && (
        <Changes entry={shown} onRestore={beginRestoring} onClose={() => show(undefined)} />
      )}
      {restored && (
        <ReviewDialog
          title={`Go back to version ${restored.id}`}
          revision={revision}
          edits={[{ kind: "history", id: restored.id }]}
          onClose={() => restore(undefined)}
        />
      )}
    </Card>
  );
}
