import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { readSigner } from "../../deploy/image/build/signing.js";
import { runToEnd } from "../support/child.js";
import { testScope } from "../support/test-scope.js";
import { testCache } from "./rig/built.js";

const KEY = join(testCache, "builder-key.pem");
const CERTIFICATE = join(testCache, "builder-cert.pem");

test.each([
  [[], /openssl req -x509/],
  [["--key", "missing.pem", "--cert", CERTIFICATE], /There is no file .*missing\.pem/],
  [["--key", CERTIFICATE, "--cert", KEY], /builder-cert\.pem is not a private key/],
  [["--key", KEY, "--cert", join(testCache, "stranger-cert.pem")], /is not the certificate of/],
  [["--key", KEY, "--cert", CERTIFICATE, "--add", "missing"], /There is no folder .*missing/],
])("the build refuses bad flags at once (%#)", async (flags, message) => {
  const command = [process.execPath, "--import", "tsx", "deploy/image/build/main.ts", ...flags];
  const result = await runToEnd(testScope(), command);
  expect(result).toMatchObject({ code: 1, stderr: expect.stringMatching(message) });
});

test("of a file that holds both key and certificate, the image gets only the certificate", () => {
  const both = join(testScope().folder(), "both.pem");
  const certificate = readFileSync(CERTIFICATE, "utf8");
  writeFileSync(both, (readFileSync(KEY, "utf8") + certificate).replaceAll("\n", "\r\n"));
  expect(readSigner(both, both).certificate).toBe(certificate);
});
