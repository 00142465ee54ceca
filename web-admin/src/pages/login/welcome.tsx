import type { VNode } from "preact";
import { api, standing } from "../../api/client.js";
import { useAction } from "../../api/hooks.js";
import { host } from "../../api/session.js";
import { Button, Form } from "../../ui/controls.js";
import { CodeBlock } from "../../ui/data.js";
import { Failure } from "../../ui/feedback.js";
import { goTo } from "../../ui/location.js";
import { Door } from "./door.js";
import { useNewPassword } from "./new-password.js";

/** Where the one-time link leads. Without its secret, this is a claim. */
export function Welcome({ secret }: { secret?: string }): VNode {
  const newPassword = useNewPassword();
  const action = useAction();
  const submit = async (): Promise<void> => {
    const password = newPassword.take();
    if (password === undefined) return;
    await api("POST /setup", { body: { secret, password } });
    if (host.value.hasSystem) goTo("system", "connect");
    else goTo("setup");
    standing.set("in");
  };
  return (
    <Door title="Welcome" lead="First choose a password. Whoever knows it controls this gateway.">
      <Form onSubmit={() => action.run(submit)}>
        {newPassword.fields}
        <Failure error={action.error} />
        <Button tone="primary" submit busy={action.isBusy}>
          Set the password
        </Button>
      </Form>
    </Door>
  );
}

export function NoPassword(): VNode {
  return (
    <Door title="Open the set-up link" lead="This gateway has no password yet.">
      <p>
        So that only its owner can choose one, the gateway printed a one-time link when it started.
        Open that link, here or on another device.
      </p>
      <p class="muted small">To see it again, run this in a terminal on the gateway:</p>
      <CodeBlock label="the command" text="rngate password --link" />
    </Door>
  );
}
