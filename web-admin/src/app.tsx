import type { VNode } from "preact";
import { useEffect } from "preact/hooks";
import { standing } from "./api/client.js";
import { checkStanding } from "./api/session.js";
import { Claim } from "./pages/login/claim.js";
import { Door } from "./pages/login/door.js";
import { Login } from "./pages/login/login.js";
import { Welcome } from "./pages/login/welcome.js";
import { Shell } from "./shell.js";
import { Loading, Toasts } from "./ui/feedback.js";
import { goTo, usePath } from "./ui/location.js";
import { useStore } from "./ui/store.js";

const RETRY_MS = 3000;

/** Shows the panel only to one who is logged in. The address stays, so a login leads back. */
function Gate(): VNode | null {
  const current = useStore(standing);
  const [first, secret] = usePath();
  const isAtLink = first === "welcome";

  useEffect(() => {
    if (current === "unknown") void checkStanding();
    if (current !== "unreachable" && current !== "no_password") return undefined;
    const timer = setInterval(checkStanding, RETRY_MS);
    return () => clearInterval(timer);
  }, [current]);
  useEffect(() => {
    if (current === "in" && location.hash.startsWith("#/welcome")) goTo();
  }, [current, isAtLink]);

  if (current === "unknown") return null;
  if (current === "in") return isAtLink ? null : <Shell />;
  if (current === "no_password")
    return isAtLink && secret ? <Welcome secret={secret} /> : <Claim />;
  if (current !== "unreachable")
    return <Login hasEnded={current === "ended"} isAtLink={isAtLink} />;
  return (
    <Door title="The gateway does not answer" lead="The panel keeps trying.">
      <Loading />
    </Door>
  );
}

export function App(): VNode {
  return (
    <>
      <Gate />
      <Toasts />
    </>
  );
}
