import { hostname } from "node:os";
import { expect, test } from "vitest";
import { Admin } from "../support/admin.js";
import { Panel } from "../support/browser.js";
import { gatewayFolder, rngate } from "../support/gateway.js";
import { testScope } from "../support/test-scope.js";

const FIRST = "the first password";
const SECOND = "the second password";

test("from the one-time link to tokens, a new password, a restart and the way back in", async () => {
  const scope = testScope();
  const folder = gatewayFolder(scope, { interfaces: {} });
  const admin = await Admin.start(scope, folder, { password: false });
  // As on a home network, where a browser sends no Sec-Fetch headers and has no secure context.
  const byName = (url) => url.replace("127.0.0.1", `${hostname().split(".")[0]}.local`);
  const panel = await Panel.blank(scope, byName(admin.url));
  const { page } = panel;
  const fill = (label, text) => page.getByLabel(label, { exact: true }).fill(text);

  await panel.visit("");
  await panel.sees("rngate password --link");
  await panel.audit("no-password");
  const { stdout: link } = await rngate(scope, "password", "--link", "--config", folder);
  await page.goto(byName(link.trim()));
  await fill("New password", FIRST);
  await fill("Once more", "a slip");
  await panel.press("Set the password");
  await panel.sees("The two passwords differ.");
  await panel.audit("welcome");
  await fill("Once more", FIRST);
  await panel.press("Set the password");
  await page.waitForURL(/#\/setup/);
  expect(await page.evaluate("document.cookie")).toBe("");

  await panel.visit("security/tokens");
  await panel.press("New token");
  await fill("Name", "<b>Prometheus</b>");
  await panel.press("Make the token");
  const token = await page.getByText(/^rngate_/).innerText();
  await panel.audit("new-token");
  await panel.press("Done");
  await panel.sees("<b>Prometheus</b>");
  await panel.audit("tokens");
  const program = admin.with({ authorization: `Bearer ${token}` });
  await program.call("GET /interfaces");
  await page
    .getByRole("row", { name: /Prometheus/ })
    .getByRole("button")
    .click();
  await panel.press("Revoke it");
  await panel.sees("The token is revoked");
  expect(await program.refusal("GET /interfaces")).toMatchObject({ status: 401 });

  const other = await admin.logIn(FIRST);
  await panel.press("Login");
  await panel.sees("A program");
  await panel.sees("This connection is not encrypted");
  await panel.audit("security");
  await panel.press("Change the password");
  await fill("Current password", FIRST);
  await fill("New password", SECOND);
  await fill("Once more", SECOND);
  await panel.press("Change it");
  await panel.sees("The password is changed");
  expect(await other.refusal("GET /interfaces")).toMatchObject({ status: 401 });

  panel.expectsError(/net::ERR_.*api\/v1\//);
  await admin.gateway.child.stop("SIGKILL");
  await panel.sees("The gateway does not answer");
  await admin.launch();
  await page.getByText("The gateway does not answer").waitFor({ state: "hidden" });
  await panel.press("Audit log");
  await panel.sees("Set the first password");

  // The page makes no request of its own: only its live stream can tell.
  const elsewhere = await admin.logIn(SECOND);
  const { id } = (await elsewhere.call("GET /sessions")).find(({ current }) => !current);
  await elsewhere.call("DELETE /sessions/:id", { params: { id } });
  await panel.sees("Your session has ended.");
  panel.expectsError(/401.*api\/v1\/session/);
  await fill("Password", FIRST);
  await panel.press("Log in");
  await panel.sees("That is not the password.");
  await panel.audit("login");
  await fill("Password", SECOND);
  await page.keyboard.press("Enter");
  await panel.sees("Not logged in");
  expect(page.url()).toContain("#/security/audit");
  await panel.audit("audit");

  await panel.press("Log out");
  await panel.sees("Forgot the password?");
  await page.reload();
  await panel.sees("Forgot the password?");
}, 300_000);

test("a browser that refuses its storage still shows the panel, in the chosen colours", async () => {
  const scope = testScope();
  const admin = await Admin.start(scope, gatewayFolder(scope, { interfaces: {} }));
  const panel = await Panel.blank(scope, admin.url);
  await panel.page.addInitScript(`Object.defineProperty(window, "localStorage", {
    get() { throw new DOMException("Access is denied", "SecurityError"); },
  })`);
  await panel.logInTo(admin);
  await panel.sees("Known destinations");
  await panel.page.getByLabel("Dark").check();
  expect(await panel.page.locator("html").getAttribute("data-theme")).toBe("dark");
});
