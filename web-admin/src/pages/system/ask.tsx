import type { ComponentChildren, VNode } from "preact";
import { useAction } from "../../api/hooks.js";
import { Button, Form } from "../../ui/controls.js";
import { Dialog } from "../../ui/dialog.js";
import { Failure } from "../../ui/feedback.js";

interface AskProps {
  readonly title: string;
  /** What its button says. */
  readonly verb: string;
  readonly isDangerous?: boolean;
  readonly children: ComponentChildren;
  work(): Promise<void>;
  onClose(): void;
}

/** A dialog that does one thing, and closes once that has worked. */
export function Ask({ title, verb, isDangerous, children, work, onClose }: AskProps): VNode {
  const { run, isBusy, error } = useAction();
  return (
    <Dialog title={title} onClose={onClose}>
      <Form onSubmit={() => run(() => work().then(onClose))}>
        {children}
        <Failure error={error} />
        <div class="row end">
          <Button onClick={onClose}>Cancel</Button>
          <Button tone={isDangerous ? "danger" : "primary"} submit busy={isBusy}>
            {verb}
          </Button>
        </div>
      </Form>
    </Dialog>
  );
}
