import { ChevronLeft, ChevronRight, RefreshCw, Route } from "lucide-preact";
import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { readHashText } from "../../../../src/wire/hash-text.js";
import type { Answer } from "../../api/client.js";
import { useApi } from "../../api/hooks.js";
import { useStatus } from "../../api/status.js";
import { Button, SelectField, TextField } from "../../ui/controls.js";
import { HashText, Table } from "../../ui/data.js";
import { destinationKind } from "../../ui/destination-kinds.js";
import { Empty, When } from "../../ui/feedback.js";
import { formatCount, formatDuration } from "../../ui/format.js";
import { Card } from "../../ui/layout.js";
import { DestinationButton, DestinationDialog, type Named } from "./destination.js";

type Path = Answer<"GET /paths">["paths"][number];

const PAGE_ROWS = 25;
const TYPING_PAUSE_MS = 200;

function NoPaths({ search, onOpen }: { search: string; onOpen(named: Named): void }): VNode {
  const destination = readHashText(search);
  return (
    <Empty icon={Route} title={search ? "No path matches" : "No paths yet"}>
      {!search && <p class="muted">They appear as other nodes announce themselves.</p>}
      {destination && <Button onClick={() => onOpen({ destination })}>Probe this address</Button>}
    </Empty>
  );
}

function Pager({
  offset,
  total,
  onOffset,
}: {
  offset: number;
  total: number;
  onOffset(offset: number): void;
}): VNode {
  const end = Math.min(offset + PAGE_ROWS, total);
  return (
    <div class="row end">
      <span class="muted" role="status">
        {formatCount(Math.min(offset + 1, end))} to {formatCount(end)} of {formatCount(total)}
      </span>
      <Button
        icon={ChevronLeft}
        label="Previous page"
        disabled={offset === 0}
        onClick={() => onOffset(offset - PAGE_ROWS)}
      />
      <Button
        icon={ChevronRight}
        label="Next page"
        disabled={end >= total}
        onClick={() => onOffset(offset + PAGE_ROWS)}
      />
    </div>
  );
}

export function Paths({ firstSearch = "" }: { firstSearch?: string | undefined }): VNode {
  const [typed, setTyped] = useState(firstSearch);
  const [query, setQuery] = useState({ search: firstSearch, interface: "", offset: 0 });
  const [opened, open] = useState<Named>();
  const loaded = useApi("GET /paths", {
    query: { ...query, interface: query.interface || undefined, limit: PAGE_ROWS },
  });
  useEffect(() => {
    const search = (): void =>
      setQuery((was) => (was.search === typed ? was : { ...was, search: typed, offset: 0 }));
    const timer = setTimeout(search, TYPING_PAUSE_MS);
    return () => clearTimeout(timer);
  }, [typed]);
  const names = (useStatus()?.interfaces ?? []).map(({ name }) => ({ value: name, label: name }));
  const relayOf = ({ via, destination }: Path): VNode | string =>
    via === destination ? "Direct" : <HashText hash={via} />;
  const close = (): void => {
    open(undefined);
    loaded.reload();
  };
  return (
    <Card>
      <div class="path-filters">
        <TextField
          label="Name or address"
          type="search"
          maxLength={100}
          value={typed}
          onValue={setTyped}
        />
        <SelectField
          label="Interface"
          choices={[{ value: "", label: "All" }, ...names]}
          value={query.interface}
          onValue={(name) => setQuery({ ...query, interface: name, offset: 0 })}
        />
        <Button tone="quiet" icon={RefreshCw} label="Load again" onClick={loaded.reload} />
      </div>
      <When loaded={loaded}>
        {({ total, paths }) =>
          total === 0 ? (
            <NoPaths search={query.search} onOpen={open} />
          ) : (
            <>
              <Table
                label="Paths"
                rows={paths}
                keyOf={({ destination }) => destination}
                columns={[
                  {
                    title: "Destination",
                    cell: (path) => <DestinationButton of={path} onOpen={open} />,
                  },
                  { title: "Kind", isMinor: true, cell: ({ kind }) => destinationKind(kind) },
                  {
                    title: "Interface",
                    cell: (path) => path.interface + (path.reachable ? "" : " (away)"),
                  },
                  { title: "First relay", isMinor: true, cell: relayOf },
                  { title: "Hops", isNumber: true, cell: ({ hops }) => hops },
                  {
                    title: "Expires",
                    isMinor: true,
                    isNumber: true,
                    cell: (path) => formatDuration(path.expiresInSeconds),
                  },
                ]}
              />
              <Pager
                offset={query.offset}
                total={total}
                onOffset={(offset) => setQuery({ ...query, offset })}
              />
            </>
          )
        }
      </When>
      {opened && <DestinationDialog named={opened} onClose={close} />}
    </Card>
  );
}
