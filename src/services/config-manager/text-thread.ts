import { parentPort } from "node:worker_threads";
import { catalogueOf } from "../../config/plugins.js";
import { ConfigError } from "../../config/problems.js";
import { RngateError } from "../../errors.js";
import type { Envelope } from "../../host/work/on-demand-worker.js";
import { textJobs } from "./text-jobs.js";
import type { Answer, Question } from "./text-worker.js";

async function answerTo({ folder, job, input }: Question): Promise<Answer> {
  try {
    const jobs = textJobs(folder, await catalogueOf(folder));
    return { result: await Reflect.apply(jobs[job], jobs, input) };
  } catch (error) {
    if (error instanceof ConfigError) return { problems: error.problems };
    if (error instanceof RngateError) return { code: error.code, message: error.message };
    throw error;
  }
}

parentPort?.on("message", async ({ id, body }: Envelope<Question>) => {
  parentPort?.postMessage({ id, body: await answerTo(body) });
});
