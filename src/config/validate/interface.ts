import { commonOptions } from "../../interfaces/common-options.js";
import type { InterfaceType, OptionsOf } from "../../interfaces/interface-type.js";
import { type Options, option } from "../../schema/option.js";
import type { ConfiguredInterface } from "../config.js";
import { error, type Finding, isError, toProblem, warning } from "../problems.js";
import { entriesIn, faultsWithin, type Section } from "../tree.js";
import { checkAccessCode, hasAccessCode } from "./access-code.js";
import { settleDiscoverable } from "./discoverable.js";
import { ENABLED_KEYS, readEnabled } from "./enabled.js";
import { type FieldsResult, mainKeys, readFields } from "./fields.js";
import type { FoundInterface } from "./layout.js";
import { TYPES_NOT_YET } from "./not-yet.js";
import { type Reading, suggestion } from "./reading.js";
import { unknownKey } from "./unknown-key.js";

interface Context {
  readonly file: string;
  readonly types: readonly InterfaceType[];
  readonly reading: Reading;
  /** Access code keys that stand outside every interface and near none. */
  readonly strays: readonly Finding[];
  /** An interface that is read as if it were enabled. */
  readonly switchedOn: string | undefined;
}

const typeOption = option.text({
  help: "The kind of interface, such as TCPClientInterface.",
  required: true,
});

/** The value of `type`, unless more than a name ran into it, which might be a secret. */
function typeNameIn(section: Section): string {
  const value = entriesIn(section).find(({ name }) => name === "type")?.value;
  return typeof value === "string" && /^[\w.-]{1,64}$/.test(value) ? value : "";
}

function unknownType(name: string, fields: FieldsResult, { types }: Context): Finding[] {
  const entry = fields.entries.get("type");
  if (!entry) return [];
  const place = { line: entry.line, key: "type" };
  if (TYPES_NOT_YET.includes(name)) {
    const text = `${name} is not in rngate yet, so this interface does not run`;
    return [warning("type_not_supported", place, text)];
  }
  const known = [...types.map(({ type }) => type), ...TYPES_NOT_YET];
  const advice = suggestion(String(entry.value), known);
  const text = `${name} is not a known interface type. ${advice}`.trimStart();
  return [error("unknown_type", place, text)];
}

function checkTogether(type: InterfaceType, section: Section, fields: FieldsResult): Finding[] {
  const problems = fields.values && type.check?.(fields.values as OptionsOf<Options>);
  return (problems ?? []).map(({ key, message }) => {
    const line = fields.entries.get(key)?.line ?? section.line;
    return error("invalid_combination", { line, key }, message);
  });
}

function readKeys(
  section: Section,
  type: InterfaceType | undefined,
  context: Context,
): FieldsResult {
  const { reading } = context;
  const options = { ...commonOptions, ...type?.options, type: typeOption };
  const nodes = section.children.filter(({ name }) => !ENABLED_KEYS.includes(name));
  const fields = readFields(options, nodes, section.line, reading);
  const findings = [...fields.findings, ...checkAccessCode(section, fields, reading)];
  if (!hasAccessCode(fields)) findings.push(...context.strays);
  if (!type) {
    findings.push(...unknownType(typeNameIn(section), fields, context));
    return { ...fields, findings };
  }
  const known = [...mainKeys(options).keys(), "enabled"];
  const refused = new Set(findings.filter(isError).map(({ line }) => line));
  for (const node of fields.unknown.filter(({ line }) => !refused.has(line))) {
    findings.push(...unknownKey(node, "interfaces", known, reading));
  }
  return { ...fields, findings: [...findings, ...checkTogether(type, section, fields)] };
}

/** An interface that is off may be a draft, so its faults are only pointed out. */
function soften(findings: readonly Finding[]): Finding[] {
  const relevant = findings.filter(({ code }) => !code.endsWith("not_supported"));
  return relevant.map((finding) => ({ ...finding, severity: "warning" }));
}

export function readInterface(
  found: FoundInterface,
  context: Context,
): { configured: ConfiguredInterface; findings: Finding[] } {
  const { section } = found;
  const named = { name: section.name, typeName: typeNameIn(section) };
  const type = context.types.find((each) => each.type === named.typeName);
  const tag = (finding: Finding): Finding => ({ ...finding, interface: section.name });
  const invalid = (findings: Finding[]): ReturnType<typeof readInterface> => {
    const cause = findings.find(isError) ?? findings.find(({ key }) => key === "type");
    const reason = cause ? toProblem(context.file, cause).message : "";
    return { configured: { ...named, status: "invalid", reason }, findings: findings.map(tag) };
  };

  const faults = faultsWithin(section).map((fault) => error("syntax", fault, fault.text));
  if (faults.length + found.faults.length > 0) return invalid([...faults, ...found.faults]);

  const { enabled, findings: switching } = readEnabled(section, context.reading);
  if (enabled !== undefined) context.reading.enabled.set(section, enabled);
  const keys = readKeys(section, type, context);
  const findings = [...switching, ...keys.findings, ...found.strays];
  if (enabled === false && section.name !== context.switchedOn) {
    const isUnsaid = switching.some(({ code }) => code === "not_enabled");
    const reason = isUnsaid ? "its section lacks enabled = yes" : "switched off in the config";
    return { configured: { ...named, status: "off", reason }, findings: soften(findings).map(tag) };
  }
  if (!type || !keys.values || findings.some(isError)) return invalid(findings);

  const { type: _, ...values } = keys.values;
  const bits = hasAccessCode(keys) ? values.ifac_size : undefined;
  values.ifac_size = typeof bits === "number" ? bits - (bits % 8) : undefined;
  const options = values as OptionsOf<Options>;
  const settled = settleDiscoverable({ ...named, status: "runnable", type, options }, keys);
  return { configured: settled.configured, findings: [...findings, ...settled.findings].map(tag) };
}
