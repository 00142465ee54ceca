import { Copy } from "lucide-preact";
import type { ComponentChildren, VNode } from "preact";
import { Button } from "./controls.js";
import { toast } from "./feedback.js";

export interface Column<Row> {
  readonly title: string;
  readonly isNumber?: boolean;
  /** Left out on a phone. */
  readonly isMinor?: boolean;
  cell(row: Row): ComponentChildren;
}

interface TableProps<Row> {
  readonly label: string;
  readonly columns: readonly Column<NoInfer<Row>>[];
  readonly rows: readonly Row[];
  keyOf(row: Row, index: number): string | number;
}

/** A box that scrolls sideways, by keyboard too. */
export function Scroller(props: {
  label: string;
  class?: string;
  children: ComponentChildren;
}): VNode {
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: the arrow keys scroll only what has the focus
    <section class={`scroller ${props.class ?? ""}`} aria-label={props.label} tabIndex={0}>
      {props.children}
    </section>
  );
}

export function Table<Row>({ label, columns, rows, keyOf }: TableProps<Row>): VNode {
  const classOf = ({ isNumber, isMinor }: Column<Row>): string =>
    `${isNumber ? "number" : ""} ${isMinor ? "minor" : ""}`;
  return (
    <Scroller label={label}>
      <table>
        <thead>
          <tr>
            {columns.map((column) => (
              <th key={column.title} scope="col" class={classOf(column)}>
                {column.title}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map((row, index) => (
            <tr key={keyOf(row, index)}>
              {columns.map((column) => (
                <td key={column.title} class={classOf(column)}>
                  {column.cell(row)}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </Scroller>
  );
}

export function Stat(props: {
  label: string;
  value: ComponentChildren;
  note?: ComponentChildren;
}): VNode {
  return (
    <div class="stat">
      <span class="muted small">{props.label}</span>
      <strong>{props.value}</strong>
      {props.note && <span class="muted small">{props.note}</span>}
    </div>
  );
}

/** Labelled values. Those that are undefined are left out. */
export function Facts({
  facts,
}: {
  facts: readonly (readonly [string, ComponentChildren])[];
}): VNode {
  const known = facts.filter(([, value]) => value !== undefined);
  return (
    <dl class="facts">
      {known.map(([label, value]) => (
        <div key={label}>
          <dt class="muted">{label}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  );
}

/** Browsers offer the clipboard API only over HTTPS, which a gateway seldom has. */
function copy(text: string): void {
  const fill = (event: ClipboardEvent): void => {
    event.clipboardData?.setData("text/plain", text);
    event.preventDefault();
  };
  document.addEventListener("copy", fill);
  toast(
    document.execCommand("copy")
      ? "Copied"
      : "The browser would not copy. Select the text instead.",
  );
  document.removeEventListener("copy", fill);
}

function CopyButton({ text, what }: { text: string; what: string }): VNode {
  return <Button tone="quiet" icon={Copy} label={`Copy ${what}`} onClick={() => copy(text)} />;
}

/** An address or identity hash: its first digits, or all of them with a way to copy. */
export function HashText({ hash, whole }: { hash: string; whole?: boolean }): VNode {
  if (!whole) return <code title={hash}>{hash.slice(0, 8)}</code>;
  return (
    <span class="copyable">
      <code>{hash}</code>
      <CopyButton text={hash} what={hash.slice(0, 8)} />
    </span>
  );
}

export function CodeBlock({ label, text }: { label: string; text: string }): VNode {
  return (
    <div class="code-block">
      <Scroller label={label}>
        <pre>{text}</pre>
      </Scroller>
      <CopyButton text={text} what={label} />
    </div>
  );
}

/** How much of an allowance is used. */
export function Meter({
  label,
  used,
  limit,
}: {
  label: string;
  used: number;
  limit: number;
}): VNode {
  const tone = used >= 0.8 * limit ? "warn" : "";
  return <progress class={`meter ${tone}`} aria-label={label} value={used} max={limit} />;
}
