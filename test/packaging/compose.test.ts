import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { runToEnd } from "../support/child.js";
import { projectRoot } from "../support/python.js";
import { testScope } from "../support/test-scope.js";
import { outputOf } from "./support.js";

const COMPOSE = ["docker-compose", "--file", join(projectRoot, "deploy/compose.yaml")];

test("Compose accepts the file, and every file that it mounts is there", async () => {
  const profiles = ["--profile", "i2p", "--profile", "monitoring"];
  const env = { RNGATE_ADMIN: "0.0.0.0:8080" };
  const finished = await runToEnd(testScope(), [...COMPOSE, ...profiles, "config"], { env });
  const { rngate, ...optional } = parse(outputOf(finished)).services;
  expect(rngate).toMatchObject({
    command: ["run", "--admin", "0.0.0.0:8080"],
    network_mode: "host",
    read_only: true,
  });
  expect(rngate).not.toHaveProperty("profiles");
  expect(existsSync(join(rngate.build.context, "Dockerfile"))).toBe(true);
  expect(Object.keys(optional).sort()).toEqual(["grafana", "i2pd", "prometheus"]);
  for (const service of Object.values(optional)) expect(service.profiles).toHaveLength(1);

  // Compose 1 prints a volume as text, and Compose 2 as an object.
  const sources = Object.values(optional)
    .flatMap(({ volumes }) => volumes)
    .map((volume) => volume.source ?? volume.split(":")[0])
    .filter((source) => source.startsWith("/"));
  expect(sources).toHaveLength(5);
  expect(sources.filter((source) => !existsSync(source))).toEqual([]);
});

test("Prometheus accepts its config", async () => {
  const promtool = join(projectRoot, ".cache/prometheus/usr/bin/promtool");
  const file = join(projectRoot, "deploy/compose/prometheus.yml");
  const check = [promtool, "check", "config", "--syntax-only", file];
  expect(outputOf(await runToEnd(testScope(), check))).toContain("SUCCESS");
});
