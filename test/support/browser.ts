import { execFileSync } from "node:child_process";
import { join } from "node:path";
import axe from "axe-core";
import { chromium, type Page } from "playwright-core";
import { expect } from "vitest";
import { type Admin, PASSWORD } from "./admin.js";

const SIZES = { desktop: { width: 1280, height: 800 }, phone: { width: 390, height: 780 } };

const FLAGS = [
  "--disable-gpu",
  "--disable-quic",
  "--no-proxy-server",
  "--host-resolver-rules=MAP *.local 127.0.0.1",
];

/** The panel in Chromium. Whatever reaches the console as an error fails the test when it ends. */
export class Panel {
  readonly #errors: string[] = [];
  readonly #expected: RegExp[] = [];

  constructor(
    readonly page: Page,
    public url: string,
  ) {}

  /** A browser that has not been to the gateway. */
  static async blank(scope, url: string) {
    const executablePath = execFileSync("sh", ["-c", "command -v chromium"]).toString().trim();
    const browser = await chromium.launch({ executablePath, args: FLAGS });
    scope.defer(() => browser.close());
    const context = await browser.newContext({ viewport: SIZES.desktop, reducedMotion: "reduce" });
    context.setDefaultTimeout(60_000);
    const panel = new Panel(await context.newPage(), url);
    panel.page.on("pageerror", (error) => panel.#errors.push(String(error.stack)));
    panel.page.on("console", (message) => {
      if (message.type() === "error")
        panel.#errors.push(`${message.text()} ${message.location().url}`);
    });
    scope.defer(() => panel.#checkConsole());
    return panel;
  }

  /** Logged in, at a path such as "interfaces/new". */
  static async open(scope, admin: Admin, path = "") {
    const panel = await Panel.blank(scope, admin.url);
    await panel.logInTo(admin, path);
    return panel;
  }

  async logInTo({ url }: Admin, path = "") {
    const data = { password: PASSWORD };
    const login = await this.page.request.post(`${url}/api/v1/session`, { data });
    expect(login.status()).toBe(200);
    this.url = url;
    await this.visit(path);
  }

  async visit(path: string) {
    await this.page.goto(`${this.url}/#/${path}`);
  }

  /** Chromium itself logs each refused or failed request. Name those that the test brings about. */
  expectsError(pattern: RegExp) {
    this.#expected.push(pattern);
  }

  /** Waits until this text is on the screen. */
  sees(text: string | RegExp) {
    return this.page.getByText(text).filter({ visible: true }).first().waitFor();
  }

  /** The field whose label is this, but for its unit and the mark of a required one. */
  field(label: string) {
    const text = label.replace(/[*.]/g, "\\$&");
    return this.page
      .getByLabel(new RegExp(`^${text}( \\(.*\\))?( \\*)?$`))
      .filter({ visible: true });
  }

  async fill(values: Record<string, string>) {
    for (const [label, value] of Object.entries(values)) await this.field(label).fill(value);
  }

  /** Waits until a screen reader would say this of the field. */
  async seesAt(label: string, text: string) {
    const notes = await this.field(label).getAttribute("aria-describedby");
    await this.page.locator(`[id="${notes}"]`).getByText(text).waitFor();
  }

  press(name: string | RegExp) {
    const options = { name, exact: true };
    return this.page
      .getByRole("button", options)
      .or(this.page.getByRole("link", options))
      .last()
      .click();
  }

  /**
   * Checks what is shown, on a desktop in light and on a phone in dark: no serious finding by axe,
   * and nothing wider than the screen. With SCREENSHOTS=DIR it also saves the pictures there.
   */
  async audit(name: string) {
    const { page } = this;
    if (!(await page.evaluate("'axe' in window"))) await page.evaluate(axe.source);
    for (const [size, colorScheme] of [
      ["phone", "dark"],
      ["desktop", "light"],
    ]) {
      await page.setViewportSize(SIZES[size]);
      await page.emulateMedia({ colorScheme });
      await page.locator(`html[data-theme=${colorScheme}]`).waitFor();
      const { violations } = await page.evaluate(
        "axe.run({ resultTypes: ['violations'], preload: false })",
      );
      if (process.env.SCREENSHOTS) {
        await page.screenshot({
          path: join(process.env.SCREENSHOTS, `${name}-${size}.png`),
          fullPage: (await page.getByRole("dialog").count()) === 0,
        });
      }
      const serious = violations
        .filter(({ impact }) => impact === "serious" || impact === "critical")
        .flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id}: ${html}`));
      expect(serious, `${name} on a ${size}`).toEqual([]);
      const width = await page.evaluate("document.documentElement.scrollWidth");
      expect(width, `the width of ${name} on a ${size}`).toBeLessThanOrEqual(SIZES[size].width);
    }
  }

  #checkConsole() {
    const isUnexpected = (error) => !this.#expected.some((pattern) => pattern.test(error));
    expect(this.#errors.filter(isUnexpected), "errors in the console").toEqual([]);
  }
}
