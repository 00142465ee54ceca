import * as v from "valibot";
import { expect } from "vitest";
import { routes, topics } from "../../src/admin/catalogue.js";
import { PasswordFile } from "../../src/admin/security/password-file.js";
import { hashPassword } from "../../src/admin/security/password-hash.js";
import { Tokens } from "../../src/admin/security/tokens.js";
import { RunningGateway } from "./gateway.js";
import { freePort } from "./ports.js";
import { until } from "./wait.js";

export const PASSWORD = "correct horse battery";

/** An answer must hold nothing but what the API's description promises. */
function expectDescribed(schema, answer) {
  expect(answer).toEqual(v.parse(schema, answer));
}

/** A gateway in a process of its own, and a client of its API. */
export class Admin {
  gateway: RunningGateway;
  url: string;
  /** Sent with every call. */
  headers: Record<string, string> = {};

  constructor(
    readonly scope,
    readonly folder: string,
  ) {}

  /** With a token that may write, and a password that is cheap to check, unless that is `false`. */
  static async start(scope, folder, { password = PASSWORD, ...options } = {}) {
    const admin = new Admin(scope, folder);
    if (password) new PasswordFile(folder).write(await hashPassword(password, { logN: 4, p: 1 }));
    admin.headers.authorization = `Bearer ${new Tokens(folder).create("tests", false).token}`;
    admin.url = `http://127.0.0.1:${await freePort()}`;
    await admin.launch(options);
    return admin;
  }

  /** Another client of the same gateway, which sends only these headers. */
  with(headers: Record<string, string>): Admin {
    return Object.assign(Object.create(this), { headers });
  }

  /** Another client, which has logged in as a browser does. */
  async logIn(password = PASSWORD) {
    const response = await this.with({}).fetch("POST /session", { body: { password } });
    expect(response.status).toBe(200);
    const cookies = response.headers.getSetCookie().map((line) => line.split(";")[0]);
    return this.with({ cookie: cookies.join("; "), origin: this.url });
  }

  /** Also starts it again, at the same address, after it was stopped. */
  async launch(options = {}) {
    const admin = new URL(this.url).host;
    this.gateway = await RunningGateway.start(this.scope, this.folder, { ...options, admin });
  }

  /** By the catalogue's key, such as "GET /interfaces/:name". `file` is the bytes of an upload. */
  fetch(key, { params = {}, query = {}, body, file, headers, signal } = {}) {
    const [method, pattern] = key.split(" ");
    const path = pattern.replace(/:(\w+)/g, (_, name) => encodeURIComponent(params[name]));
    const contentType = file ? "application/octet-stream" : "application/json";
    const type = file || body !== undefined ? { "content-type": contentType } : {};
    return fetch(`${this.url}/api/v1${path}?${new URLSearchParams(query)}`, {
      method,
      signal,
      headers: { ...this.headers, ...type, ...headers },
      body: body === undefined ? file : JSON.stringify(body),
    });
  }

  /** The answer of a call that must succeed. */
  async call(key, input) {
    const response = await this.fetch(key, input);
    const answer = await response.json();
    expect(response.status, JSON.stringify(answer)).toBe(200);
    expectDescribed(routes[key].answer, answer);
    return answer;
  }

  /** `{ status, code, message, … }` of a call that must fail. */
  async refusal(key, input) {
    const response = await this.fetch(key, input);
    expect(response.ok).toBe(false);
    return { status: response.status, ...(await response.json()) };
  }

  /** Collects a topic's events until the scope closes. */
  async watch(topic, scope = this.scope) {
    const stop = new AbortController();
    scope.defer(() => stop.abort());
    const response = await this.fetch("GET /events", {
      query: { topics: topic },
      signal: stop.signal,
    });
    expect(response.status).toBe(200);
    let text = "";
    const decoder = new TextDecoder();
    const ended = (async () => {
      for await (const chunk of response.body) text += decoder.decode(chunk, { stream: true });
    })().catch(() => {});
    const events = () =>
      [...text.matchAll(/event: (.*)\ndata: (.*)\n\n/g)]
        .filter(([, name]) => name === topic)
        .map(([, , data]) => JSON.parse(data));
    const find = async (isWanted = () => true) => {
      const event = await until(`an event of ${topic}`, () => events().find(isWanted));
      expectDescribed(topics[topic].event, event);
      return event;
    };
    return { events, find, ended };
  }
}
