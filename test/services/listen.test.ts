import { createServer } from "node:net";
import { expect, onTestFinished, test, vi } from "vitest";
import { listen } from "../../src/services/shared-instance/listen.js";

vi.mock("koffi", () => {
  throw new Error("not installed");
});

test("on Node 20 without koffi, the error says what to set instead", async () => {
  const real = Object.getOwnPropertyDescriptor(process.versions, "node");
  Object.defineProperty(process.versions, "node", { value: "20.19.0" });
  onTestFinished(() => void Object.defineProperty(process.versions, "node", real));
  await expect(listen(createServer(), { name: "rns/unused" })).rejects.toMatchObject({
    code: "no_abstract_sockets",
    message: expect.stringContaining("set shared_instance_type to tcp"),
  });
});

test("a name that a socket would cut short is refused", async () => {
  const endpoint = { name: `rns/${"x".repeat(100)}/rpc` };
  await expect(listen(createServer(), endpoint)).rejects.toThrow(/instance_name is too long/);
});
