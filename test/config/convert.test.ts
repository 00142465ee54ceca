import fc from "fast-check";
import { expect, test } from "vitest";
import { parse as parseAnyYaml } from "yaml";
import { toRnsd, toYaml } from "../../src/config/convert.js";
import { awkwardText, pair, parse, read, refusalOf, statuses, types } from "./support.js";

const imported = (text) => toYaml(parse("rnsd", text), types);
const exported = (text) => toRnsd(parse("yaml", text), types);

test("any text survives the trip to rnsd's format and back, or is refused", () => {
  const text = awkwardText(7, ["\n"]).filter((each) => each !== "None");
  let converted = 0;
  const property = fc.property(awkwardText(), text, awkwardText(), (name, passphrase, comment) => {
    const yaml = `interfaces:
  ${JSON.stringify(name)}: #${comment}
    type: TestInterface
    port: 1
    passphrase: ${JSON.stringify(passphrase)} #${comment}`;
    let rnsd: string;
    try {
      rnsd = exported(yaml);
    } catch (error) {
      expect(error.message).toContain("cannot be written in rnsd's format");
      return;
    }
    converted++;
    const expected = [{ name, options: { passphrase } }];
    expect(read("rnsd", rnsd).interfaces).toMatchObject(expected);
    expect(read("yaml", imported(rnsd)).interfaces).toMatchObject(expected);
    expect(parseAnyYaml(imported(rnsd)).interfaces[name].passphrase).toBe(passphrase);
  });
  fc.assert(property, { numRuns: 1000 });
  expect(converted).toBeGreaterThan(900);
});

test("export resolves units and spellings, and makes enabled explicit", () => {
  const yaml = `version: 1
# The radios
interfaces:
  # On the roof
  A:
    type: TestInterface
    listen_port: 1_000
    frequency: 869.525 MHz # legal here
    interface_mode: point_to_point
    devices: [eth0]
    ifac_size: None
    colour: red
`;
  expect(exported(yaml)).toBe(`# The radios
[interfaces]
  # On the roof
  [[A]]
    type = TestInterface
    enabled = yes
    port = 1000
    frequency = 869525000  # legal here
    mode = pointtopoint
    devices = eth0,
    # ifac_size = None
    colour = red
`);
});

test("import keeps comments, unknown keys and subsections, and what rnsd meant", () => {
  const rnsd = `# Top
[DEFAULT]
word = 007
[interfaces]
[[A]] # roof
type = TestInterface
port = 1 # one
passphrase = %(word)s
ifac_size = 4
colour = red, green
[[[Sub]]]
vport = 0
# End
`;
  expect(imported(rnsd)).toBe(`version: 1

# Top
# DEFAULT:
#   word: 007
interfaces:
  A:  # roof
    type: TestInterface
    enabled: no
    port: 1  # one
    passphrase: '007'
    # ifac_size: 4
    colour: [red, green]
    Sub:
      vport: 0
# End
`);
});

test("sections pasted twice are exported once", () => {
  const rnsd = exported(pair("yaml", "port = 1").repeat(2));
  expect(rnsd.match(/^ *(\[|port)/gm)).toHaveLength(5);
});

test.each(["passphrse = x", "passphrase = #x", "passphrase = a, b", "enabled = no", "speed = 0"])(
  "an interface that is invalid through %s stays so once imported",
  (line) => {
    expect(statuses(read("yaml", imported(pair("rnsd", line))))).toEqual(["invalid", "runnable"]);
  },
);

test.each(["ifac_size = 64", "passphrase = None", "passphrase =", "bitrate = 0"])(
  "%s, which says nothing to rnsd, becomes a comment",
  (line) => {
    expect(read("yaml", imported(pair("rnsd", line))).problems).toEqual([]);
  },
);

test("import refuses to drop a line that it cannot read", () => {
  expect(refusalOf(() => imported(pair("rnsd", "passphrase x"))).message).toMatch(/^config:6:/);
});

test.each([
  ["the word None", pair("yaml", "passphrase = 'None'")],
  ["passphrse", pair("yaml", "passphrse = x")],
  ["passphrse", pair("yaml", "passphrse = x").replace("yes", "no")],
])("export refuses %s, which would leave rnsd open", (cause, yaml) => {
  expect(refusalOf(() => exported(yaml)).message).toContain(cause);
});
