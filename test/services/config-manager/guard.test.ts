import { expect, test } from "vitest";
import { reviewIn } from "../../../src/services/config-manager/stopped.js";
import { folderWith, tryEdits } from "./support.js";

const FILE = `interfaces:
  Modem:
    type: PipeInterface
    command: cat
  Spare:
    type: PipeInterface
    enabled: no
    command: cat
  Door:
    type: TCPServerInterface
    listen_ip: 127.0.0.1
    listen_port: 1
`;
const ALLOWED = `admin:\n  allow_code: yes\n${FILE}`;
const PIPE = { type: "PipeInterface", command: "true" };
const RNSD_PIPE = "[interfaces]\n[[New]]\ntype = PipeInterface\nenabled = yes\ncommand = true\n";
const set = (name, keys, more) => ({ kind: "interface", name, set: keys, ...more });
const network = (path) => ({
  kind: "settings",
  section: "reticulum",
  set: { network_identity: path },
});
const appended = (lines) => (file) => ({ kind: "text", text: file + lines });

test.each([
  ["a new Pipe", set("New", PIPE, { isNew: true })],
  ["a Pipe that is off for now", set("New", { ...PIPE, enabled: false }, { isNew: true })],
  [
    "a type that a plug-in may bring",
    set("New", { type: "Later", enabled: false }, { isNew: true }),
  ],
  ["another command", set("Modem", { command: "true" })],
  ["switching a Pipe on", set("Spare", { enabled: true })],
  [
    "the other switch",
    (file) => ({ kind: "text", text: file.replace("no\n", "no\n    interface_enabled: yes\n") }),
  ],
  ["another type", set("Door", PIPE)],
  ["location_cmd", set("Door", { location_cmd: "gps" })],
  ["a script for reachable_on", set("Door", { reachable_on: "~/ip.sh" })],
  ["a file anywhere", network("/tmp/identity")],
  ["a file that is called None", network("None")],
  ["a file by way of ..", network("storage/identities/../../interfaces/x.js")],
  ["a pasted Pipe", { kind: "snippet", text: RNSD_PIPE }],
  ["a merge", appended("  New:\n    <<: {type: PipeInterface, command: 'true'}\n")],
  ["an escape", appended('  New:\n    "ty\\x70e": "Pipe\\x49nterface"\n    command: "true"\n')],
  ["a second list", appended("interfaces:\n  New: {type: PipeInterface, command: 'true'}\n")],
])("%s needs allow_code", async (_, edit) => {
  const editOf = (file) => (typeof edit === "function" ? edit(file) : edit);
  expect((await tryEdits(folderWith(FILE), editOf(FILE))).codes).toEqual(["code_not_allowed"]);
  expect((await tryEdits(folderWith(ALLOWED), editOf(ALLOWED))).codes).toEqual([]);
});

test.each([
  set("Modem", { enabled: false }),
  set("Modem", { mode: "gateway" }),
  set("Door", { reachable_on: "roof.example" }),
  { kind: "removeInterface", name: "Modem" },
  network("storage/identities/hills"),
])("what runs no new code is allowed: %j", async (edit) => {
  expect((await tryEdits(folderWith(FILE), edit)).codes).toEqual([]);
});

test("a command cannot be changed through the value that it is an alias of", async () => {
  const file = `name: &n cat\n${FILE.replace("command: cat", "command: *n")}`;
  const { codes } = await tryEdits(folderWith(file), { kind: "settings", set: { name: "true" } });
  expect(codes).toEqual(["code_not_allowed"]);
});

test("allow_code changes neither way", async () => {
  const allow = (value) => ({ kind: "settings", section: "admin", set: { allow_code: value } });
  const merged = { kind: "text", text: `x: &x {allow_code: yes}\nadmin: {<<: *x}\n${FILE}` };
  for (const [file, edit] of [
    [FILE, allow(true)],
    [FILE, merged],
    [ALLOWED, allow(false)],
  ]) {
    expect((await tryEdits(folderWith(file), edit)).blocking).toMatchObject([
      { key: "allow_code" },
    ]);
  }
});

test.each([
  ["config", RNSD_PIPE],
  ["config", "[admin]\nallow_code = yes\n"],
  ["config.yaml", FILE.replace("cat", "true")],
  ["config", FILE.replace("cat", "true")],
])("a backup's %s is guarded too: %#", async (name, text) => {
  const review = await reviewIn(folderWith(FILE));
  const snapshot = { name, bytes: Buffer.from(text) };
  expect((await review.uploaded(snapshot)).preview).toMatchObject({
    isValid: false,
    problems: expect.arrayContaining([expect.objectContaining({ code: "code_not_allowed" })]),
  });
  expect((await review.restored(snapshot)).preview.isValid).toBe(true);
});
