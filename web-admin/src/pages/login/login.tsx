import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { api, standing } from "../../api/client.js";
import { useAction } from "../../api/hooks.js";
import { host } from "../../api/session.js";
import { Button, Form, TextField } from "../../ui/controls.js";
import { CodeBlock } from "../../ui/data.js";
import { Alert } from "../../ui/feedback.js";
import { useStore } from "../../ui/store.js";
import { Door } from "./door.js";

async function logIn(password: string): Promise<void> {
  await api("POST /session", { body: { password } });
  if (!(await api("GET /session")).loggedIn) {
    throw new Error("The password is right, but this browser keeps no cookie. Allow cookies here.");
  }
  standing.set("in");
}

function Recovery(): VNode {
  if (useStore(host).hasSystem) {
    return (
      <p class="muted">
        Put the gateway's card into a computer, and make an empty file named{" "}
        <code>reset-password.txt</code> on it. Start the gateway again, and choose a new password
        here. Nothing else is lost.
      </p>
    );
  }
  return (
    <>
      <p class="muted">Set a new one in a terminal on the gateway. Nothing else is lost.</p>
      <CodeBlock label="the command" text="rngate password" />
    </>
  );
}

export function Login({ hasEnded, isAtLink }: { hasEnded: boolean; isAtLink: boolean }): VNode {
  const [password, setPassword] = useState("");
  const action = useAction();
  return (
    <Door title="Log in" lead={`To the gateway at ${location.host}`}>
      {hasEnded && <Alert tone="neutral">Your session has ended.</Alert>}
      {isAtLink && <Alert tone="neutral">This link has been used: a password is set.</Alert>}
      <Form onSubmit={() => action.run(() => logIn(password))}>
        <TextField
          label="Password"
          type="password"
          autocomplete="current-password"
          required
          error={action.error?.message}
          value={password}
          onValue={setPassword}
        />
        <Button tone="primary" submit busy={action.isBusy}>
          Log in
        </Button>
      </Form>
      <details class="small">
        <summary>Forgot the password?</summary>
        <Recovery />
      </details>
    </Door>
  );
}
