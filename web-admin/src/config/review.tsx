import "./review.css";
import type { VNode } from "preact";
import { useEffect } from "preact/hooks";
import { api } from "../api/client.js";
import { useAction, useApi } from "../api/hooks.js";
import { Button } from "../ui/controls.js";
import { Facts, Scroller } from "../ui/data.js";
import { Dialog } from "../ui/dialog.js";
import { Alert, Failure, toast, When } from "../ui/feedback.js";
import { sentence } from "../ui/format.js";
import { catchUpIfStale, configState } from "./state.js";
import { settingLabel } from "./summary.js";
import { inTurn } from "./turns.js";
import type { Edit, Preview, Problem } from "./types.js";

const LINE_LOOKS: Readonly<Record<string, string>> = { "+": "good", "-": "bad", "@": "muted" };

export function Diff({ diff }: { diff: string }): VNode {
  const lines = diff.trimEnd().split("\n");
  const firstHunk = Math.max(
    0,
    lines.findIndex((line) => line.startsWith("@@")),
  );
  return (
    <Scroller label="Changed lines" class="diff">
      <pre>
        {lines.slice(firstHunk).map((line, index) => (
          <span key={index} class={LINE_LOOKS[line.charAt(0)]}>
            {line.startsWith("@@") ? "⋯" : line || " "}
          </span>
        ))}
      </pre>
    </Scroller>
  );
}

export function Problems({ problems }: { problems: readonly Problem[] }): VNode {
  return (
    <>
      {problems.map(({ isBlocking, interface: name, line, key, text, message }) => {
        const place = [name, line && `line ${line}`].filter(Boolean).join(", ");
        const said = key && !text.startsWith(key) ? `${key} ${text}` : text;
        return (
          <Alert key={message} tone={isBlocking ? "bad" : "warn"} title={place}>
            {key ? said : sentence(said)}
          </Alert>
        );
      })}
    </>
  );
}

function listed(names: readonly string[]): string | undefined {
  return names.length > 0 ? names.join(", ") : undefined;
}

/** What a change would do, in words and as a diff. */
export function Consequences({ preview }: { preview: Preview }): VNode {
  const { isValid, added, restarted, removed, settings, restartsGateway, needsConfirming, diff } =
    preview;
  const blocking = preview.problems.filter(({ isBlocking }) => isBlocking);
  const touched = [...added, ...restarted];
  const warnings = preview.problems.filter((it) => it.interface && touched.includes(it.interface));
  const others = restartsGateway ? "The whole gateway restarts" : "Keeps running";
  return (
    <>
      <Problems problems={isValid ? warnings : blocking} />
      {isValid && (
        <Facts
          facts={[
            ["Starts", listed(added)],
            ["Restarts", listed(restarted)],
            ["Stops", listed(removed)],
            ["Settings", listed(settings.map(settingLabel))],
            ["Everything else", others],
          ]}
        />
      )}
      {diff && <Diff diff={diff} />}
      {needsConfirming && (
        <Alert tone="neutral">
          This could cut you off. It is undone by itself unless you confirm it within 90 seconds.
        </Alert>
      )}
    </>
  );
}

export function applyEdits(revision: string, edits: readonly Edit[]): Promise<void> {
  return inTurn(async () => {
    const body = { revision, edits };
    const applied = await api("POST /config/apply", { body }).catch((error) => {
      catchUpIfStale(error);
      throw error;
    });
    configState.set(applied);
    if (!applied.pending) toast("The change is applied");
  });
}

interface ReviewProps {
  readonly title?: string;
  readonly revision: string;
  readonly edits: readonly Edit[];
  onApplied?(): void;
  onClose(): void;
}

/** The last step of every edit. */
export function ReviewDialog({
  title = "Review the change",
  revision,
  edits,
  onApplied,
  onClose,
}: ReviewProps): VNode {
  const preview = useApi("POST /config/preview", { body: { revision, edits } });
  useEffect(() => catchUpIfStale(preview.error), [preview.error]);
  const { run, isBusy, error } = useAction();
  const apply = async (): Promise<void> => {
    await applyEdits(revision, edits);
    onClose();
    onApplied?.();
  };
  const canApply = preview.data?.isValid && !preview.error;
  const actions = (
    <>
      <Button onClick={onClose}>Cancel</Button>
      <Button tone="primary" busy={isBusy} disabled={!canApply} onClick={() => run(apply)}>
        Apply
      </Button>
    </>
  );
  return (
    <Dialog title={title} actions={actions} onClose={onClose}>
      <When loaded={preview}>{(data) => <Consequences preview={data} />}</When>
      <Failure error={error} />
    </Dialog>
  );
}
